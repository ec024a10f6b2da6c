"""The whole config file."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from stocktake.config.assessment import Assessment
from stocktake.config.base import Name, Settings, require_distinct
from stocktake.config.recovery import RecoverySettings, require_pairs

CONFIG_FILE = "config/config.yaml"

# What stands beside the assessments' folders in results/.
RESERVED_NAMES = frozenset(
    {
        "index.html",
        "logs",
        "manifest.json",
        "monte_carlo",
        "overview",
        "receipts",
        "recovery",
        "summary.csv",
    }
)


class JobSettings(Settings):
    """How work is cut into jobs. No result depends on it."""

    stocks_per_job: Annotated[int, Field(ge=1)] = 40
    """The size of a chunk of stocks."""
    replicates_per_job: Annotated[int, Field(ge=1)] = 1000
    """Bootstrap replicates in one job, rounded up to whole blocks of 500."""


class Project(Settings):
    """The top level of config/config.yaml."""

    seed: int = 1
    """Every random stream comes from this and the names of assessment, stock and model."""
    assessments: dict[Name, Assessment] = Field(default_factory=dict)
    """The assessments, under names of your choosing. Each gets a folder in results/."""
    recovery: dict[Name, RecoverySettings] = Field(default_factory=dict)
    """Pairs of stocks to rebuild together, under names of your choosing."""
    jobs: JobSettings = Field(default_factory=JobSettings)
    """How work is cut into jobs."""
    previous_release: str | None = None
    """Last year's release, such as `releases/2025.zip`. Reports then tell what has changed."""

    _distinct_names = field_validator("assessments", "recovery")(require_distinct)

    @model_validator(mode="after")
    def _has_usable_work(self) -> Self:
        if not self.assessments and not self.recovery:
            raise ValueError("there is nothing to do. Add an entry under `assessments`")
        for name in self.assessments:
            if name.casefold() in RESERVED_NAMES:
                raise ValueError(f"results/{name} has another use. Rename the assessment {name}")
        require_pairs(self.recovery, self.assessments)
        return self
