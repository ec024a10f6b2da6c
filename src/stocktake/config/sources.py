"""Where a table comes from, and how to read it."""

from typing import Any

from pydantic import model_validator

from stocktake.config.base import Settings


class Source(Settings):
    """One table. A path alone is the short form."""

    path: str
    """The file, relative to the project."""
    source: str | None = None
    """Where the data came from, for the report and the audit record."""
    owner: str | None = None
    """Whose data they are."""
    licence: str | None = None
    """The terms on which they may be used."""
    confidential: bool = False
    """Record the file by its hash alone, and keep its rows out of reports and releases."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    def files(self) -> dict[str, "Source"]:
        """Every file that this table is read from, with the source that describes it."""
        return {self.path: self}


class SeriesSource(Source):
    """Catch, with effort or indices, by year."""
