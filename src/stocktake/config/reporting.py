"""What the user adds to a report."""

from stocktake.config.base import Settings


class ReportSettings(Settings):
    """The report of one assessment."""

    stock_pages: bool = False
    """With many stocks, write a full page for each as well as the overview."""
