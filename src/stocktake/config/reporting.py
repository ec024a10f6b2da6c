"""What the user adds to a report."""

from pydantic import Field

from stocktake.config.base import Settings


class ReportSettings(Settings):
    """The report of one assessment. Everything here is shown as plain text."""

    title_block: dict[str, str] = Field(default_factory=dict)
    """Lines under the title, such as `{Issued by: Fisheries Department, Date: 1 March 2026}`."""
    text: dict[str, str] = Field(default_factory=dict)
    """Sections of your own, as `heading: text`. An empty line starts a new paragraph."""
    official: bool = False
    """Your organisation issues this as its advice, so the report does not call it unofficial."""
    stock_pages: bool = False
    """With many stocks, write a full page for each as well as the overview."""
