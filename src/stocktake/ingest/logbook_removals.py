"""Total removals by month, from their own table or, failing that, from the logbook."""

from pathlib import Path

import numpy as np
import pandas as pd

from stocktake.config.sources import Source
from stocktake.core.data import Dataset
from stocktake.core.wording import listing, number
from stocktake.ingest.account import add_notice
from stocktake.ingest.logbook_tables import REMOVALS, Codes, period_labels
from stocktake.ingest.reader import Column, Table, TableSpec, read_table

SPEC = TableSpec(
    REMOVALS.name,
    (
        Column("period", "period", synonyms=("year", "month", "date")),
        Column("catch", blanks=True, limit="non_negative", synonyms=("removals",)),
    ),
    key=("period",),
)


def monthly_removals(catch: pd.Series, basis: str | pd.Series) -> pd.DataFrame:
    """A REMOVALS table from catch by month number."""
    table = pd.DataFrame({"catch": catch, "basis": basis})
    return table.assign(period=period_labels(table.index))


def _span(catch: pd.Series) -> Codes:
    return np.arange(catch.index.min(), catch.index.max() + 1)


def own_sum(dataset: Dataset, logged: pd.Series) -> pd.DataFrame:
    add_notice(
        dataset,
        SPEC.name,
        "warn",
        "With no `removals` table, the logbook's own catch stands for everything taken from the "
        "stock. If the logbook is a sample, biomass, K and MSY shrink with the share that it "
        "covers, and if that share changes, status is wrong too. Add total catch as `removals`.",
    )
    return monthly_removals(logged.reindex(_span(logged), fill_value=0.0), "logbook")


def read_removals(dataset: Dataset, source: Source, root: Path, logged: pd.Series) -> pd.DataFrame:
    table = read_table(source, SPEC, root, defer=True)
    table.raise_problems()
    first, length = _months(table)
    table.raise_problems()
    rows = pd.DataFrame(
        {"first": first, "length": length, "catch": table.frame["catch"].to_numpy()}
    )
    totals = rows.groupby(["first", "length"])["catch"].sum(skipna=False).dropna().reset_index()
    parts = [_spread(logged, *total) for total in totals.itertuples(index=False)]
    removals = pd.concat(parts).sort_index() if parts else pd.DataFrame(columns=["catch", "basis"])
    _check_cover(table, removals["catch"], logged)
    table.record(dataset)

    # A hole outside the logbook's years is never used.
    removals = removals.reindex(_span(removals["catch"]))
    if (removals["basis"] == "spread").any():
        add_notice(
            dataset,
            SPEC.name,
            "pass",
            "Where a model's period is shorter than those of the removals, each total is spread "
            "over its months in proportion to the logbook's catch.",
        )
    shared = logged.index.intersection(removals.index)
    if logged[shared].sum() > 1.01 * removals["catch"][shared].sum():
        add_notice(
            dataset,
            SPEC.name,
            "pass",
            f"The logbook holds {number(logged[shared].sum())} of catch, and the removals only "
            f"{number(removals['catch'][shared].sum())}, so their units must differ. Biomass, K "
            "and MSY are in the unit of the removals.",
        )
    return monthly_removals(removals["catch"], removals["basis"].fillna("given"))


def _months(table: Table) -> tuple[Codes, Codes]:
    """The first month of each row's period, and how many months it lasts."""
    labels = table.frame["period"].astype("str")
    parts = labels.str.extract(r"^(\d{4})(?:-Q(\d)|-(\d\d)(?:-(\d\d))?)?$").astype("float64")
    year, quarter, month, day = (parts[at].to_numpy() for at in range(4))
    table.refuse(
        np.isnan(year), "the period is not a year, quarter, month or day", "Sum by month.", labels
    )
    within = np.where(np.isnan(quarter), np.nan_to_num(month, nan=1) - 1, 3 * (quarter - 1))
    first = np.nan_to_num(12 * year + within).astype(np.int64)
    length = np.select([~np.isnan(month), ~np.isnan(quarter)], [1, 3], 12)
    # Spreadsheets turn a year or a quarter into one of its days.
    dated = ~np.isnan(day)
    steps = np.diff(np.sort(first[dated]))
    for months in (12, 3):
        if len(steps) and steps.min() > 0 and not np.any(steps % months):
            first[dated], length[dated] = first[dated] // months * months, months
            break
    return first, length


def _spread(logged: pd.Series, first: int, length: int, total: float) -> pd.DataFrame:
    """A period's total over its months. Those outside the logbook's span get an even share."""
    months = np.arange(first, first + length)
    inside = (months >= logged.index.min()) & (months <= logged.index.max())
    weights, catch = np.ones(length), logged.reindex(months, fill_value=0.0).to_numpy()
    if catch.sum() > 0:
        weights[inside] = catch[inside] / catch[inside].mean()
    basis = "given" if length == 1 else "spread"
    return pd.DataFrame({"catch": total * weights / length, "basis": basis}, index=months)


def _check_cover(table: Table, catch: pd.Series, logged: pd.Series) -> None:
    """The removals may start later or end sooner than the logbook, but have no hole within it."""
    span = _span(logged)
    if catch.index.has_duplicates:
        twice = listing(period_labels(catch.index[catch.index.duplicated()].unique()))
        table.refuse(None, f"two rows cover {twice}", "Give each month or year once.")
    elif not catch.index.isin(span).any():
        first, last = period_labels(span[[0, -1]])
        what = f"no catch is given between {first} and {last}, the span of the logbook"
        table.refuse(None, what, "Check the periods.")
    elif len(holes := np.setdiff1d(np.intersect1d(_span(catch), span), catch.index)):
        years, months = np.unique(holes // 12, return_counts=True)
        whole = years[months == 12]
        names = [*period_labels(whole, 12), *period_labels(holes[~np.isin(holes // 12, whole)])]
        what = f"the catch of {listing(sorted(names))} is unknown"
        table.refuse(None, what, "Fill it in, with 0 if nothing was caught.")
