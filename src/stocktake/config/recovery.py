"""Pairs of stocks to be rebuilt without cutting landings."""

from stocktake.config.base import Settings


class RecoverySettings(Settings):
    """One pair of stocks."""
