"""Simulated data with known truth, for examples, tests and experiments."""
