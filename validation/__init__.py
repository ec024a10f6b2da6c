"""Stocktake's numbers beside each paper's and each peer's. `make validation` writes the page."""
