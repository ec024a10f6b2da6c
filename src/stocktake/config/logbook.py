"""A logbook's files, and the rules that turn its trips into observations."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from stocktake.config.base import NonNegative, Positive, Settings
from stocktake.config.sources import Source, Texts


class LogbookSimulation(Settings):
    """A made-up fishery that is fished down and then eased off, with a known truth."""

    seed: Annotated[int, Field(ge=0)] = 1
    """The logbook depends on this seed alone, not on the project's."""
    years: Annotated[int, Field(ge=1, le=100)] = 20
    """Its length."""
    trips: Annotated[int, Field(ge=1, le=20_000)] = 150
    """Logged in an average month."""
    vessels: Annotated[int, Field(ge=1, le=100_000)] = 120
    """In the fleet."""
    r: Annotated[float, Field(gt=0, le=6)] = 0.6
    """The stock's intrinsic growth rate, per year."""
    K: Positive = 10_000
    """Its carrying capacity."""
    trip_noise: Annotated[float, Field(ge=0, le=3)] = 0.7
    """Standard deviation of log catch on one trip."""
    process_noise: Annotated[NonNegative, Field(le=0.2)] = 0.005
    """Standard deviation of a month's shock to the stock, as a share of K."""


class LogbookSource(Source):
    """Trip records: one flat table, or a table of trips with tables of gears and catches."""

    path: str = ""
    """The file, relative to the project. With `gears` or `catches` it has one row a trip."""
    gears: Source | None = None
    """A linked table with columns trip, gear; [area], [effort]."""
    catches: Source | None = None
    """A linked table with columns trip, catch; [species]."""
    target_species: Texts = Field(default_factory=list)
    """The species that make up the stock. All, if left out."""
    min_target_share: Annotated[float, Field(ge=0, le=1)] = 0.7
    """The least share of a trip's catch that they must be; on other trips they are bycatch."""
    max_crew: Positive | None = None
    """Set aside trips with a larger crew. It needs a `crew` column."""
    max_days: Positive | None = None
    """Set aside trips of more days. It needs a `days` column."""
    min_gear_trips: Annotated[int, Field(ge=1)] = 10
    """Set aside a gear with fewer usable trips, as too few to estimate its two terms."""
    simulate: LogbookSimulation | None = None
    """In place of `path`: simulate a logbook and its removals."""

    @model_validator(mode="after")
    def _read_or_simulated(self) -> Self:
        if bool(self.path) == (self.simulate is not None):
            raise ValueError("give either `path` or `simulate`")
        if self.simulate is not None and (self.gears or self.catches):
            raise ValueError(
                "a simulated logbook has no linked tables. Remove `gears` and `catches`"
            )
        return self

    @property
    def is_confidential(self) -> bool:
        return any(part.confidential for part in self.files().values())

    def files(self) -> dict[str, Source]:
        return super().files() if self.path else {}
