"""The Schaefer model out of equilibrium, on a panel of countries (Oishi, Yagi, Ariji and Sakai)."""

from stocktake.fit.panel.model import draw, fit, validate

__all__ = ["draw", "fit", "validate"]
