"""The continuous-time state-space model. The numerical modules are loaded on first use."""

from importlib import import_module
from typing import Any

from stocktake.fit.state_space.records import validate, years_needed

__all__ = ["validate", "years_needed"]

_HOMES = {"fit": "result", "refit": "refits", "restart": "refits", "profile": "refits"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
