"""The `stocktake` command."""
