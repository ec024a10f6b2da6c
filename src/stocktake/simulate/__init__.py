"""Biomass through history and into the future, and the advice that follows."""
