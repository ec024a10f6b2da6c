"""A pair's figures."""

from dataclasses import dataclass
from functools import cached_property
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap

from stocktake.core.arrays import Array
from stocktake.core.findings import Findings
from stocktake.core.production import growth
from stocktake.report import plotting
from stocktake.report.context import Page
from stocktake.report.document import Figure
from stocktake.simulate.recovery.pair import OUTCOMES
from stocktake.simulate.recovery.strategies import ALTERNATIONS, MAP_CELLS

_TITLE_WIDTH = 42
_MARKERS = ("o", "s")
_STATE: dict[str, Any] = {"mec": plotting.INK, "ms": 6, "clip_on": False, "zorder": 3}
# Dark, pale and middling, so that they differ in greyscale too.
_OUTCOME_COLOURS = (plotting.COLOURS[0], plotting.FAINT, "#EBB48C")


@dataclass(frozen=True)
class PairPage(Page):
    findings: Findings

    @property
    def stocks(self) -> pd.DataFrame:
        return self.findings["stocks"]

    @property
    def names(self) -> list[str]:
        return list(self.stocks["stock"])

    @property
    def unit(self) -> str:
        return next(filter(None, self.stocks["unit"]), "")

    @cached_property
    def strategies(self) -> dict[str, dict[Any, Any]]:
        return {row["strategy"]: row for row in self.findings["strategies"].to_dict("records")}

    def rows(self, table: str, strategy: str) -> pd.DataFrame:
        return self.findings[table][self.findings[table]["strategy"] == strategy]

    def label(self, what: str) -> str:
        return f"{what} ({self.unit})" if self.unit else what

    def title(self, strategy: str) -> str:
        first, second = self.names
        return {
            "alternate": f"Alternate, {first} first",
            "alternate_reversed": f"Alternate, {second} first",
            "late_season": "Late season",
            "late_season_alternate": f"Late season and alternate, {first} first",
            "late_season_alternate_reversed": f"Late season and alternate, {second} first",
            "best_split": "Best split",
            "smallest_cut": "Smallest cut, best split",
            "status_quo": "Status quo",
            "closure": "Full closure",
        }[strategy]

    def growth(self, stock: int, biomass: Array) -> Array:
        return growth(biomass, *self.stocks[["r", "K", "n"]].to_numpy()[stock])


def growth_curves(page: PairPage) -> Figure:
    figure, panels = plotting.panels(2, height=2.6, sharex=True, sharey=True)
    styles, parts = plotting.line_styles(page.names), []
    reached = max(
        page.rows("paths", s).filter(like="biomass").to_numpy().max() for s in ALTERNATIONS
    )
    furthest = max(1.3 * page.stocks["bmsy"].max(), 1.05 * reached)
    for at, stock in enumerate(page.stocks.to_dict("records")):
        name, colour = stock["stock"], styles[stock["stock"]]["color"]
        biomass = np.linspace(0, min(stock["K"], furthest), 101)
        curve = pd.DataFrame({"biomass": biomass, "growth": page.growth(at, biomass)})
        parts.append(curve.assign(stock=name, strategy="", year=""))
        for axes, strategy in zip(panels, ALTERNATIONS, strict=True):
            path = page.rows("paths", strategy)
            x = path[f"biomass_{at + 1}"].to_numpy()
            y = page.growth(at, x)
            axes.plot(curve["biomass"], curve["growth"], label=name, lw=1.1, **styles[name])
            axes.vlines(stock["bmsy"], 0, stock["msy"], colour, ":", linewidth=0.9)
            axes.plot(x, y, _MARKERS[at], color=colour, ms=3, alpha=0.6, clip_on=False)
            for index, face, label in ((0, "white", "start"), (-1, plotting.INK, "end")):
                axes.plot(x[index], y[index], "D", mfc=face, label=label, **_STATE)
            for year in range(min(len(x) - 1, 2)):
                bend = {"arrowstyle": "->", "color": colour, "connectionstyle": "arc3,rad=-0.6"}
                axes.annotate("", (x[year + 1], y[year + 1]), (x[year], y[year]), arrowprops=bend)
            points = {"year": path["year"].astype("str"), "biomass": x, "growth": y}
            parts.append(pd.DataFrame({"stock": name, "strategy": strategy, **points}))
    for axes, strategy in zip(panels, ALTERNATIONS, strict=True):
        outcome = page.strategies[strategy]["outcome"]
        axes.set(title=f"{page.title(strategy)}: {outcome}", ylabel=page.label("Growth a year"))
    panels[-1].set(xlabel=page.label("Biomass"), xlim=(0, furthest), ylim=(0, None))
    plotting.legend(figure)
    numbers = pd.concat(parts)[["stock", "strategy", "year", "biomass", "growth"]]
    caption = (
        "The growth curves, with a point for each year of alternation. Arrows show the first two "
        "years: a stock gains if they leave it to the right of its start. Dotted lines mark Bmsy."
    )
    return page.figure("growth_curves", figure, numbers, caption)


def biomass_paths(page: PairPage) -> Figure:
    shown = list(page.strategies)
    figure, panels = plotting.panels(len(shown), 2, height=1.45, sharey=True)
    styles, parts = plotting.line_styles(page.names), []
    for axes, strategy in zip(panels, shown, strict=True):
        path = page.rows("paths", strategy)
        status = path[["biomass_1", "biomass_2"]].to_numpy() / page.stocks["bmsy"].to_numpy()
        years = path["year"].to_numpy() - 1
        for name, values in zip(page.names, status.T, strict=True):
            axes.plot(years, values, label=name, lw=1.1, **styles[name])
        plotting.reference_line(axes)
        plotting.year_axis(axes, "Years from the start" if axes in panels[-2:] else "")
        axes.set_title(fill(page.title(strategy), _TITLE_WIDTH), size=8.5)
        axes.set_xlim(0, years[-1])
        columns = {"years": years, "b_bmsy_1": status[:, 0], "b_bmsy_2": status[:, 1]}
        parts.append(pd.DataFrame({"strategy": strategy, **columns}))
    for axes in panels[::2]:
        axes.set(ylabel="B/Bmsy", ylim=(0, None))
    plotting.legend(figure)
    caption = "Both stocks under each strategy, up to its outcome. The time axes differ."
    return page.figure("biomass_paths", figure, pd.concat(parts), caption)


def split_catches(page: PairPage, strategy: str) -> Figure:
    figure, (axes,) = plotting.panels(height=2.2)
    path = page.rows("paths", strategy).dropna()
    first, second = page.names
    axes.bar(path["year"], path["catch_1"], label=first)
    axes.bar(path["year"], path["catch_2"], bottom=path["catch_1"], alpha=0.6, label=second)
    plotting.year_axis(axes, "Year of the plan")
    axes.set(ylabel=page.label("Catch"), xlim=(0.4, len(path) + 0.6))
    plotting.legend(figure)
    caption = f"{page.title(strategy)}: what to take from each stock."
    return page.figure("split", figure, path[["year", "catch_1", "catch_2"]], caption)


def state_map(page: PairPage, landings: str) -> Figure:
    figure, panels = plotting.panels(2, 2, height=3.2, sharey=True)
    states = page.findings["starting_states"]
    # The cells' centres lie half a cell inside each edge.
    right, top = (states[name].max() + states[name].min() for name in ("b_bmsy_1", "b_bmsy_2"))
    colours = ListedColormap(_OUTCOME_COLOURS)
    for axes, strategy in zip(panels, ALTERNATIONS, strict=True):
        cells = states[strategy].map(OUTCOMES.index).to_numpy().reshape(MAP_CELLS, MAP_CELLS)
        frame: dict[str, Any] = {"origin": "lower", "extent": (0, right, 0, top), "aspect": "auto"}
        axes.imshow(cells, colours, vmin=0, vmax=2, interpolation="none", **frame)
        now = page.stocks["biomass"] / page.stocks["bmsy"]
        axes.plot(*now, "D", mfc="white", label="now", **_STATE)
        axes.set_title(fill(page.title(strategy), _TITLE_WIDTH))
        axes.set_xlabel(fill(f"B/Bmsy of {page.names[0]}", _TITLE_WIDTH))
    for outcome, colour in zip(OUTCOMES, _OUTCOME_COLOURS, strict=True):
        panels[0].fill([], [], color=colour, label=outcome)
    panels[0].set_ylabel(f"B/Bmsy of {page.names[1]}")
    plotting.legend(figure)
    caption = f"The outcome of alternation from each starting state. {landings}"
    return page.figure("starting_states", figure, states, caption)
