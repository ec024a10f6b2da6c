"""Assemble a stock's report from its sections."""

from importlib import import_module
from pkgutil import iter_modules

from stocktake.report import sections
from stocktake.report.context import Report
from stocktake.report.document import Document, Section

SIMULATED = "Simulated data. These results describe no real fishery."


def compose(report: Report) -> Document:
    names = (found.name for found in iter_modules(sections.__path__))
    modules = [import_module(f"{sections.__name__}.{name}") for name in names]
    by_title: dict[str, Section] = {}
    for module in sorted((m for m in modules if hasattr(m, "PLACE")), key=lambda m: m.PLACE):
        if blocks := module.blocks(report):
            key = module.__name__.rpartition(".")[2]
            by_title.setdefault(module.TITLE, Section(key, module.TITLE, [])).blocks.extend(blocks)
    title = report.settings.title or report.assessment
    periods = max((fit.periods for fit in report.fits), key=len)
    return Document(
        title if report.stock == report.assessment else f"{title}: {report.stock}",
        "Stock assessment" + (f" on data from {periods[0]} to {periods[-1]}" if periods else ""),
        list(by_title.values()),
        SIMULATED if report.simulated else "",
    )
