"""What a method's module provides. The module is `stocktake.fit.<method>`.

    fit(data, settings, rng) -> Fit
        May raise CannotFitError. Its own checks (convergence, signs, bounds) go in `Fit.checks`.

    draw(fit, data, settings, replicates, rng) -> Sample
        For a bootstrapped method: one block of replicates, with the estimate's quantities and
        trajectories. Those that fail are counted in `Sample.failures`.

    validate(data, settings) -> None
        Optional and quick. Raises InputError where the settings do not suit the data.

    years_needed(settings) -> (fewest, ample)
        Optional. The years of index under which a fit fails, and warns, if not the usual ones.

Optional too, for the diagnostics that refit a model. `fit` is the fit to all the data:

    refit(fit, data, settings, cuts) -> list[Fit]
        Estimates alone, for each shortened Series in `cuts`; a cut that cannot be fitted gives
        a Fit with a failed check. Each has a table `predicted_index` (series, time, value)
        for every observation of the full fit up to the cut's last catch year.

    restart(fit, data, settings, starts, rng) -> Sample
        One row for each random start that converged, with `objective` and the main quantities.

    profile(fit, data, settings) -> DataFrame
        Columns quantity, value, objective: the least negative log likelihood at each value.
"""

from importlib import import_module
from types import ModuleType

from stocktake.core.checks import Check
from stocktake.core.errors import CannotFitError
from stocktake.core.fit import Fit


def method_module(method: str) -> ModuleType:
    """Imported on demand, so that a job pays only for the method it runs."""
    return import_module(f"stocktake.fit.{method}")


def failed_fit(error: CannotFitError) -> Fit:
    return Fit(checks=(Check("fitted", "fail", error.detail, error.remedy),))
