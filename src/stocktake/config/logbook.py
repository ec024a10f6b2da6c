"""A logbook's files, and the rules that turn its trips into observations."""

from stocktake.config.sources import Source


class LogbookSource(Source):
    """Trip records."""
