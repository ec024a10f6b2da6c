"""The report on a pair of stocks."""

import math
from pathlib import Path

import pandas as pd

from stocktake.config.recovery import RecoverySettings
from stocktake.core.findings import Findings
from stocktake.core.wording import EMPTY, amount, count, number, percent, ratio
from stocktake.report.cells import estimate_cell, table
from stocktake.report.compose import SIMULATED
from stocktake.report.document import (
    Block,
    Bullets,
    Callout,
    Cell,
    Document,
    Paragraph,
    Section,
    Table,
)
from stocktake.report.recovery import figures
from stocktake.report.recovery.figures import PairPage
from stocktake.simulate.recovery.pair import COLLAPSED, RECOVERED
from stocktake.simulate.recovery.strategies import ALTERNATIONS

# A fall to less than this share of a stock's start is put beside the answer.
NOTABLE_DIP = 0.9

_CONDITIONS = {
    "I": "The stock fished first is larger after two years",
    "II": "The other stock is larger after two years",
    "III": "In its year of rest, the first grows by more than the other's landings",
    "IV": "In its year of fishing, the other grows by more than the first's landings",
}


def _result(page: PairPage, strategy: str, horizon: int) -> str:
    """What a strategy does, as the end of a sentence."""
    row = page.strategies[strategy]
    if row["outcome"] == RECOVERED:
        text = f"rebuilds both stocks in {count(int(row['years']), 'year')}"
        if math.isnan(row["p_recovered"]):
            return text
        chance = f"within {count(horizon, 'year')} is {percent(row['p_recovered'])}"
        return f"{text} on the estimates; its chance of success {chance}"
    if row["outcome"] == COLLAPSED:
        last = page.rows("paths", strategy).iloc[-1]
        gone = [name for at, name in enumerate(page.names, 1) if last[f"biomass_{at}"] <= 0]
        return f"collapses {' and '.join(gone)} in year {row['years']:.0f}"
    return f"does not rebuild both stocks within {count(horizon, 'year')}"


def _split(page: PairPage) -> str:
    return "smallest_cut" if "smallest_cut" in page.strategies else "best_split"


def _dips(page: PairPage, strategy: str) -> list[Block]:
    """The soonest recovery often starts by running one stock down, which no one would guess."""
    path, sentences = page.rows("paths", strategy), []
    for at, stock in enumerate(page.stocks.to_dict("records"), start=1):
        start, lowest = (b / stock["bmsy"] for b in (stock["biomass"], path[f"biomass_{at}"].min()))
        if lowest < min(NOTABLE_DIP * start, 1):
            sentences.append(
                f"On the way it takes {stock['stock']} down from {ratio(start)} to "
                f"{ratio(lowest)} of Bmsy."
            )
    return [Paragraph(" ".join(sentences))] if sentences else []


def _answer(page: PairPage, horizon: int) -> list[Block]:
    landings = amount(page.stocks["landings"].sum(), page.unit)
    rows, within = page.strategies, count(horizon, "year")
    if rows["best_split"]["outcome"] == RECOVERED:
        lead = f"With landings kept at {landings} a year, the best split "
        lead += f"{_result(page, 'best_split', horizon)}."
    elif rows["smallest_cut"]["outcome"] == RECOVERED:
        lead = (
            f"No split of {landings} a year, fished all season, rebuilds both stocks within "
            f"{within}. A cut of {rows['smallest_cut']['cut']:.1%} "
            f"{_result(page, 'smallest_cut', horizon)}."
        )
    else:
        lead = f"Not even a full closure rebuilds both stocks within {within}."
    subjects = {
        "alternate": f"Alternation with {page.names[0]} fished first",
        "alternate_reversed": f"Alternation with {page.names[1]} fished first",
        "late_season": "A late season alone",
        "status_quo": "The status quo",
        "closure": "A full closure",
    }
    others = [f"{subject} {_result(page, name, horizon)}." for name, subject in subjects.items()]
    split = _split(page)
    dips = _dips(page, split) if rows[split]["outcome"] == RECOVERED else []
    return [Paragraph(lead, lead=True), *dips, Bullets(others)]


def _cautions(checks: pd.DataFrame) -> list[Block]:
    warnings = list(checks.loc[checks["verdict"] == "warn", "detail"])
    return [Callout("warn", "Before you use these results", items=warnings)] if warnings else []


def _stocks(page: PairPage) -> Table:
    rows = [
        [
            Cell(
                stock["stock"],
                f"model {stock['model']}" if stock["model"] else "given outright",
                link=f"../../{stock['assessment']}/report.html" if stock["assessment"] else "",
            ),
            *(stock[name] for name in ("r", "K", "n", "msy", "biomass")),
            estimate_cell(stock["biomass"] / stock["bmsy"], style=ratio),
            stock["growth"],
            stock["landings"],
        ]
        for stock in page.stocks.to_dict("records")
    ]
    header = ["Stock", "r", "K", "n", "MSY", "Biomass", "B/Bmsy", "Growth", "Landings"]
    caption = page.label("The stocks at the start") + ". Rates are for a year."
    return table(caption, header, rows)


def _strategies(page: PairPage, settings: RecoverySettings) -> list[Block]:
    has_draws = not math.isnan(page.strategies["closure"]["p_recovered"])
    rows = [
        [
            Cell(page.title(name), name),
            row["outcome"],
            EMPTY if math.isnan(row["years"]) else int(row["years"]),
            Cell(number(row["landings"]), f"cut by {row['cut']:.1%}" if 0 < row["cut"] < 1 else ""),
            ratio(row["lowest_b_bmsy"]),
            *([percent(row["p_recovered"]), percent(row["p_collapsed"])] if has_draws else []),
        ]
        for name, row in page.strategies.items()
    ]
    header = ["Strategy", "Outcome", "Years", page.label("Landings"), "Lowest B/Bmsy"]
    header += ["Chance of recovery", "Chance of collapse"] if has_draws else []
    caption = (
        "Recovered: both stocks are at or above Bmsy at once. Collapsed: a stock cannot supply its "
        f"catch. Neither: no such end within {count(settings.horizon, 'year')}."
    )
    notes = [
        "Alternation takes the combined landings from one stock one year, and from the other the "
        f"next. A late season closes the first {percent(settings.closed_share)} of each year and "
        "lands as much in the rest. The best split may differ from year to year.",
        "The chances are shares of the fits' draws, with process noise where a fit estimates it. "
        "Each schedule is followed blindly, for at least the years that it lasts on the estimates."
        if has_draws
        else "There are no draws, so the figures are taken as exact and no chance can be given.",
        "A fixed catch from a stock below Bmsy magnifies any error in its growth or biomass. "
        "Assess both stocks again each year, and plan again from the result.",
    ]
    return [table(caption, header, rows), *map(Paragraph, notes), figures.biomass_paths(page)]


def _conditions(page: PairPage) -> list[Block]:
    columns = [
        [
            Cell("holds" if holds else "fails", f"{number(value, 4)} against {number(limit, 4)}")
            for holds, value, limit in page.rows("conditions", strategy)[
                ["holds", "value", "threshold"]
            ].itertuples(index=False)
        ]
        for strategy in ALTERNATIONS
    ]
    rows = zip(_CONDITIONS, _CONDITIONS.values(), *columns, strict=True)
    header = ["Condition", "Meaning", *(f"{name} first" for name in page.names)]
    applying = [
        f"{page.title(strategy)}: {f'proposition {which}' if which else 'no proposition'} "
        f"applies. {detail}"
        for strategy, which, detail in page.findings["propositions"].itertuples(index=False)
    ]
    caption = "Kawata's conditions for alternation to start a recovery."
    return [table(caption, header, rows), Bullets(applying)]


def _map_landings(page: PairPage) -> str:
    moving = page.stocks["sustainable"]
    if moving.all():
        return "The landings are the stocks' growth at that state."
    if not moving.any():
        return "The landings are the present ones throughout."
    (follows,), (fixed,) = (page.stocks.loc[at, "stock"] for at in (moving, ~moving))
    return f"The landings are the growth of {follows} there, and the present landings of {fixed}."


def _sections(page: PairPage, settings: RecoverySettings) -> list[Section]:
    checks = page.findings["checks"]
    if failures := list(checks.loc[checks["verdict"] == "fail", "detail"]):
        remedy = "Mend the fit, name another `model`, or give the stock's figures outright."
        refusal = Callout("fail", "No recovery plan can be given", remedy, failures)
        return [Section("answer", "The answer", [refusal])]
    if page.strategies["closure"]["years"] == 0:
        lead = Paragraph("Both stocks are already at or above Bmsy.", lead=True)
        return [Section("answer", "The answer", [lead, *_cautions(checks), _stocks(page)])]
    answer = [*_answer(page, settings.horizon), *_cautions(checks), _stocks(page)]
    strategies = _strategies(page, settings)
    split = _split(page)
    if page.strategies[split]["outcome"] == RECOVERED:
        strategies.append(figures.split_catches(page, split))
    alternation = [
        *_conditions(page),
        figures.growth_curves(page),
        figures.state_map(page, _map_landings(page)),
    ]
    return [
        Section("answer", "The answer", answer),
        Section("strategies", "The strategies", strategies),
        Section("alternation", "When alternation works", alternation),
    ]


def pair_report(
    folder: Path, name: str, settings: RecoverySettings, findings: Findings, simulated: bool
) -> Document:
    return Document(
        settings.title or name,
        "Recovery of two stocks without cutting landings",
        _sections(PairPage(folder, simulated, findings), settings),
        SIMULATED if simulated else "",
    )
