"""Rent, its optima, and the fleet that would earn them."""
