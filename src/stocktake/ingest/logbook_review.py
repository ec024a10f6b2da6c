"""What a reader should know of a logbook: its summary tables, and what looks wrong in it."""

import re

import numpy as np
import pandas as pd

from stocktake.core.arrays import Array, Mask, floats
from stocktake.core.data import Dataset
from stocktake.core.wording import count, listing, percent
from stocktake.ingest.account import add_findings, add_notice, spans
from stocktake.ingest.logbook_files import Records
from stocktake.ingest.logbook_rules import OUTCOMES, USED, Outcome
from stocktake.ingest.logbook_tables import (
    LOGBOOK,
    REMOVALS,
    by_month,
    month_numbers,
    once_a_trip,
    period_labels,
)
from stocktake.ingest.table import quoted

# Shares of the trips above which zeros, faulty trips and outliers get a warning.
MANY_ZEROS = 0.1
MANY_FAULTY = 0.2
MANY_OUTLIERS = 0.01
# An outlier is this many times above or below its gear's median, and across a gap.
OUTLYING = {"effort": 10.0, "catch": 100.0}
GAP = 3.0
MOST_OUTLIERS_LISTED = 1000
# A total of fewer vessels than this would give one of them away.
FEWEST_TO_PUBLISH = 3


def review(dataset: Dataset, records: Records, outcome: Outcome, *, confidential: bool) -> None:
    """Notices on the trips that were set aside, and on those that look mistyped."""

    def notice(verdict: str, detail: str) -> None:
        add_notice(dataset, LOGBOOK.name, verdict, detail)

    fates = dict(zip(OUTCOMES, np.bincount(outcome.trips, minlength=len(OUTCOMES)), strict=True))
    used, _ = fates.pop(OUTCOMES[USED]), fates.pop("bycatch trip")
    zeros = fates.pop("zero catch") + fates.pop("no catch recorded")
    if zeros:
        share = zeros / (zeros + used)
        notice(
            "warn" if share > MANY_ZEROS else "pass",
            f"{count(zeros, 'trip')} ({percent(share)}) caught nothing and cannot enter a model of "
            "log catch. If empty trips grow commoner as the stock falls, the index is biased: it "
            "understates the fall. With many, fit an index that models the zeros, as a `series`.",
        )
    faulty = sum(fates.values())
    if faulty > MANY_FAULTY * (faulty + used):
        reasons = listing(f"{reason} ({trips:,})" for reason, trips in fates.items() if trips)
        notice(
            "warn",
            f"{percent(faulty / (faulty + used))} of the trips are set aside: {reasons}. Check "
            "`columns` and the limits. If each row is a haul with its own effort, set "
            "`columns: {trip: null}`.",
        )
    if orphans := sum(int(np.sum(file.trip < 0)) for file in records.files):
        notice(
            "warn",
            f"The linked tables have {count(orphans, 'row')} of no trip in the table of trips. "
            "Their catch has no date, so the logbook's own sum lacks it. Check the trip ids.",
        )
    if outcome.rare_gears:
        gears = [f"{quoted(gear)} ({count(n, 'trip')})" for gear, n in outcome.rare_gears.items()]
        notice(
            "pass",
            f"Set aside, with too few trips to estimate an elasticity and a constant: "
            f"{listing(gears)}. `min_gear_trips` sets the number.",
        )
    if outcome.absent_species:
        names = listing(map(quoted, outcome.absent_species), last="or")
        notice("warn", f"No row is of {names}. Check the spelling in `target_species`.")
    if records.assumption:
        notice("warn", records.assumption)
    _list_outliers(dataset, outcome.logbook, confidential)
    _list_spellings(dataset, records, confidential)


def _outlying(values: Array, factor: float) -> Mask:
    """Values far from the median and cut off from it by a gap, or further still above it.

    Small efforts and catches often trail down to nothing, so smallness alone is no fault.
    """
    ordered = np.sort(values)
    median = ordered[len(ordered) // 2]
    edges = ordered[1:][ordered[1:] >= GAP * ordered[:-1]]
    apart = np.searchsorted(edges, values, "right") != np.searchsorted(edges, median, "right")
    far = np.abs(np.log(values / median)) >= np.log(factor)
    return (far & apart) | (values >= GAP * factor * median)


def _list_outliers(dataset: Dataset, logbook: pd.DataFrame, confidential: bool) -> None:
    for name, factor in OUTLYING.items():
        values, far = floats(logbook[name]), np.zeros(len(logbook), dtype=bool)
        for at in logbook.groupby("gear").indices.values():
            far[at] = _outlying(values[at], factor)
        if not far.any():
            continue
        rows = logbook["row"].to_numpy()[far]
        add_notice(
            dataset,
            LOGBOOK.name,
            "warn" if far.mean() > MANY_OUTLIERS else "pass",
            f"On {count(len(np.unique(rows)), 'trip')} the {name} is an outlier, over {factor:g} "
            f"times above or below the median of its gear: {'rows' if len(rows) > 1 else 'row'} "
            f"{spans(rows)}. Outliers are used as they are. Look for mixed units, such as minutes "
            "among hours or grams among kilograms.",
        )
        if not confidential:
            median = floats(logbook.groupby("gear")[name].transform("median"))[far]
            listed = pd.DataFrame(
                {"row": rows, "column": name, "value": values[far], "median": median}
            )
            add_findings(dataset, {"logbook_outliers": listed.head(MOST_OUTLIERS_LISTED)})


def _list_spellings(dataset: Dataset, records: Records, confidential: bool) -> None:
    """Labels that differ only in case, spaces or punctuation."""
    for file in records.files:
        for name in ("vessel", "gear", "area"):
            if name not in file.frame:
                continue
            alike: dict[str, list[tuple[str, object]]] = {}
            for row, label in file.frame[name].dropna().drop_duplicates().items():
                alike.setdefault(_bare(label), []).append((label, row))
            groups = [
                " / ".join(f"row {row}" if confidential else quoted(label) for label, row in group)
                for group in alike.values()
                if len(group) > 1
            ]
            if groups:
                add_notice(
                    dataset,
                    LOGBOOK.name,
                    "warn",
                    f"Some {name} labels are near duplicates, and each spelling counts as a {name} "
                    f"of its own: {listing(groups)}. Where they mean the same, spell them alike.",
                )


def _bare(label: str) -> str:
    """Punctuation between digits stays, since areas 27.1 and 2.71 differ."""
    return re.sub(r"(?<!\d)[\s_.,'/-]+|[\s_.,'/-]+(?!\d)", "", label.casefold())


def describe(dataset: Dataset, *, confidential: bool) -> None:
    """The numbers of Zhang and Smith's table 2 and figures 2 and 3."""
    logbook = dataset.tables[LOGBOOK.name]
    amounts = ["catch", "effort"]
    whole = once_a_trip(logbook, []) is logbook
    trips = logbook[amounts] if whole else logbook.groupby("trip")[amounts].sum()
    trips["cpue"] = trips["catch"] / trips["effort"]
    summary = trips.agg(["mean", "std", "min", "max"]).T.reset_index()
    summary.columns = pd.Index(["variable", "mean", "sd", "minimum", "maximum"])

    named = (logbook["vessel"] != "").to_numpy()
    logbook = logbook.assign(
        month=month_numbers(logbook["date"]),
        owner=np.where(named, -1 - logbook["vessel"].cat.codes.astype(np.int64), logbook["trip"]),
    )
    months, cells = (_totals(logbook, by, confidential) for by in (["month"], ["gear", "area"]))
    if confidential:
        summary[["minimum", "maximum"]] = np.nan
        for table in (months, cells):
            table.loc[table["owners"] < FEWEST_TO_PUBLISH, ["catch", "effort"]] = np.nan
        if thin := list(period_labels(months.index[months["owners"] < FEWEST_TO_PUBLISH])):
            add_notice(
                dataset,
                LOGBOOK.name,
                "pass",
                f"Fewer than {FEWEST_TO_PUBLISH} vessels fished in {listing(thin)}. A monthly "
                "model's index and removals there describe those vessels alone, so choose a longer "
                "`period` before publishing.",
            )
    span = np.arange(months.index.min(), months.index.max() + 1)
    months = months.reindex(span, fill_value=0)
    removals = floats(by_month(dataset.tables[REMOVALS.name]).reindex(span))
    monthly = {
        "period": period_labels(span),
        "time": span / 12,
        "trips": months["trips"].to_numpy(),
        "catch": floats(months["catch"]),
        "removals": np.where(months["catch"].isna(), np.nan, removals),
    }
    cells = cells.assign(cpue=cells["catch"] / cells["effort"]).reset_index()
    add_findings(
        dataset,
        {
            "logbook_summary": summary,
            "logbook_months": pd.DataFrame(monthly),
            "logbook_gear_area": cells[["gear", "area", "trips", "cpue"]],
        },
    )


def _totals(logbook: pd.DataFrame, by: list[str], owners: bool) -> pd.DataFrame:
    groups = logbook.groupby(by)
    totals = groups[["catch", "effort"]].sum()
    distinct = once_a_trip(logbook, by)
    totals["trips"] = (groups if distinct is logbook else distinct.groupby(by)).size()
    return totals.assign(owners=groups["owner"].nunique()) if owners else totals
