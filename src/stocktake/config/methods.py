"""The registry of methods. A new method is one module under `fit` and one entry here."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from stocktake.config.base import Settings


@dataclass(frozen=True)
class MethodEntry:
    """What the plan and the report know of a method without importing it."""

    title: str
    settings: str
    """Its settings class, as module.Class under `stocktake.config`."""
    tables: tuple[str, ...]
    """The tables it reads. The first is required."""
    bootstrapped: bool = True
    """False where the fit brings its own draws, or has none."""
    estimates_catch: bool = False
    """Whether it can do with a catch that is unknown."""
    quick_to_refit: bool = True
    """False where peels and hindcasts are run only when the config asks for them."""
    rank: int = 0
    """The lowest rank leads a report that names no model. Static curves come last."""

    def settings_class(self) -> type[Settings]:
        module, name = self.settings.split(".")
        return getattr(import_module(f"stocktake.config.{module}"), name)


STATIC_RANK = 2

METHODS = {
    "equilibrium": MethodEntry("Equilibrium", "classical.EquilibriumSettings", ("series",), rank=3),
    "process_error": MethodEntry(
        "Process error", "classical.ProcessErrorSettings", ("series",), rank=1
    ),
    "observation_error": MethodEntry(
        "Observation error", "classical.ObservationErrorSettings", ("series",)
    ),
    "given": MethodEntry("Given curve", "given.GivenSettings", (), bootstrapped=False, rank=2),
    "two_stage": MethodEntry("Two-stage", "two_stage.TwoStageSettings", ("logbook", "removals")),
    "panel": MethodEntry("Country panel", "panel.PanelSettings", ("panel",)),
    "state_space": MethodEntry(
        "State-space",
        "state_space.StateSpaceSettings",
        ("series",),
        bootstrapped=False,
        estimates_catch=True,
    ),
    "bayesian": MethodEntry(
        "Bayesian state-space",
        "bayesian.BayesianSettings",
        ("series",),
        bootstrapped=False,
        quick_to_refit=False,
    ),
}


def model_settings(values: dict[str, Any]) -> Any:
    """One model's settings, from the plain values that a job is given."""
    return METHODS[values["method"]].settings_class().model_validate(values)
