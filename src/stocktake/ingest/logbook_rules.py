"""Which trips become observations: the rules of Zhang and Smith's section IV."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stocktake.config.logbook import LogbookSource
from stocktake.core.arrays import Array, Mask, floats
from stocktake.core.data import Dataset
from stocktake.core.errors import InputError
from stocktake.core.wording import count, listing
from stocktake.ingest.account import add_findings
from stocktake.ingest.logbook_files import NO_TRIP, Linked, Records
from stocktake.ingest.logbook_tables import SET_ASIDE, Codes, month_numbers, once_a_trip
from stocktake.ingest.table import quoted

# A row gets the first of these that applies to it. They are published.
OUTCOMES = (
    "used",
    "no such trip",
    "date missing",
    "not a target species",
    "no catch recorded",
    "catch missing",
    "zero catch",
    "bycatch trip",
    "crew above the limit",
    "days above the limit",
    "effort missing",
    "zero effort",
    "effort differs within the trip",
    "gear missing",
    "area missing",
    "gear with too few trips",
)
USED = 0


@dataclass(frozen=True)
class Outcome:
    logbook: pd.DataFrame
    """The observations, with the `row` of the file on which each trip begins."""
    logged: pd.Series
    """Catch of the target species by month number, on every dated trip, used or not."""
    trips: Codes
    rows: list[Codes]
    """What became of each trip, and of each file's rows, as places in OUTCOMES."""
    rare_gears: dict[str, int]
    absent_species: list[str]


def _first(size: int, rules: dict[str, ArrayLike], earlier: Codes | None = None) -> Codes:
    """For each row, the first outcome that applies."""
    found = np.zeros(size, dtype=np.int64) if earlier is None else earlier.copy()
    for reason, applies in rules.items():
        code, at = OUTCOMES.index(reason), np.flatnonzero(np.asarray(applies, dtype=bool))
        found[at[(found[at] == USED) | (found[at] > code)]] = code
    return found


def apply_rules(records: Records, source: LogbookSource) -> Outcome:
    trips, lines, parts = records.trips, records.catches, records.gears
    size = len(trips)

    def total(rows: Linked, values: ArrayLike) -> Array:
        if rows is records.main and len(rows.trip) == size:
            return floats(values)
        known = rows.trip != NO_TRIP
        return floats(np.bincount(rows.trip[known], floats(values)[known], size))

    weight = floats(lines.frame["catch"])
    target, absent = _targets(lines, source.target_species)
    everything = total(lines, np.nan_to_num(weight))
    catch = total(lines, np.nan_to_num(weight) * target)
    gear, area = records.labels("gear"), records.labels("area")
    placed = (gear.codes >= 0) & (area.codes >= 0)
    fate = _first(
        size,
        {
            "date missing": trips["date"].isna(),
            "no catch recorded": total(lines, np.ones(len(weight))) == 0,
            "catch missing": (catch == 0) & (total(lines, np.isnan(weight) & target) > 0),
            "zero catch": everything == 0,
            # The margin keeps rounding from turning away a share of exactly 70%.
            "bycatch trip": catch <= max(source.min_target_share - 1e-12, 0) * everything,
            "crew above the limit": trips["crew"] > (source.max_crew or np.inf),
            "days above the limit": trips["days"] > (source.max_days or np.inf),
            "effort missing": trips["effort"].isna(),
            "zero effort": trips["effort"] == 0,
            "effort differs within the trip": trips["disagree"],
            "gear missing": total(parts, gear.codes >= 0) == 0,
            "area missing": total(parts, placed) == 0,
        },
    )

    usable = placed & (_inherited(parts, fate) == USED)
    pieces = pd.DataFrame({"trip": parts.trip, "gear": gear, "area": area})[usable]
    pieces = once_a_trip(pieces, ["gear", "area"])
    shares = np.bincount(pieces["trip"], minlength=size)
    rare = _rare_gears(pieces, source.min_gear_trips)
    pieces = pieces[~pieces["gear"].isin(rare)].sort_values("trip", kind="stable")
    trip = pieces["trip"].to_numpy()
    fate = _first(size, {"gear with too few trips": np.bincount(trip, minlength=size) == 0}, fate)
    chosen = trips.iloc[trip]
    logbook = pieces.assign(
        date=chosen["date"].to_numpy(),
        vessel=_named(chosen["vessel"]),
        catch=catch[trip] / shares[trip],
        effort=floats(chosen["effort"]) / shares[trip],
        row=chosen["row"].to_numpy(),
    )

    rows = []
    for file in records.files:
        own: dict[str, ArrayLike] = {}
        if file is lines:
            own |= {"not a target species": ~target, "catch missing": np.isnan(weight)}
        if file is parts:
            own["gear with too few trips"] = gear.isin(list(rare))
        if file is parts and file is not records.main:
            own |= {"gear missing": gear.codes < 0, "area missing": area.codes < 0}
        rows.append(_first(len(file.trip), own, _inherited(file, fate)))
    dated = trips["date"].notna().to_numpy()
    logged = pd.Series(catch[dated]).groupby(month_numbers(trips["date"][dated])).sum()
    return Outcome(logbook, logged, fate, rows, rare, absent)


def _named(vessels: pd.Series) -> "pd.Categorical[str]":
    """The vessels that occur, in order of name, with "" for an unknown one."""
    found = pd.Categorical(vessels)
    names = pd.Index([*found.categories, ""], dtype="str")
    present = np.bincount(found.codes.astype(np.int64) % len(names), minlength=len(names)) > 0
    kept = names[present].sort_values()
    return pd.Categorical.from_codes(kept.get_indexer(names)[found.codes], kept)


def _inherited(rows: Linked, fate: Codes) -> Codes:
    return np.where(rows.trip == NO_TRIP, OUTCOMES.index("no such trip"), fate[rows.trip])


def _targets(lines: Linked, names: list[str]) -> tuple[Mask, list[str]]:
    """Which rows are of a target species, whatever their case; and the targets never caught."""
    if not names:
        return np.ones(len(lines.trip), dtype=bool), []
    species = lines.frame["species"]
    found = sorted(species.dropna().unique())
    wanted = {name.strip().casefold(): name for name in names}
    matches = [label for label in found if label.casefold() in wanted]
    if not matches:
        raise InputError(
            f"{lines.table.account.place}: no row is of {listing(map(quoted, names), last='or')}. "
            f"Choose `target_species` from {listing(map(quoted, found))}."
        )
    absent = wanted.keys() - {label.casefold() for label in matches}
    return species.isin(matches).to_numpy(), sorted(wanted[name] for name in absent)


def _rare_gears(pieces: pd.DataFrame, fewest: int) -> dict[str, int]:
    """The commonest gear always stays, so that a small logbook is not emptied."""
    trips = once_a_trip(pieces, ["gear"])["gear"].value_counts()
    rare = trips[(trips > 0) & (trips < min(fewest, trips.max()))]
    return dict(sorted((str(gear), int(how_many)) for gear, how_many in rare.items()))


def account_for_rows(dataset: Dataset, records: Records, outcome: Outcome) -> None:
    """Record what became of every row that was read."""
    counts, aside = [], []
    for file, fates in zip(records.files, outcome.rows, strict=True):
        account, rows = file.table.account, file.frame.index.to_numpy()
        # The reader's own reasons, such as `where`, come first.
        for code in np.unique(fates[fates != USED]):
            account.put_aside(rows[fates == code], OUTCOMES[code])
        counts.append((account.table, OUTCOMES[USED], int(np.sum(fates == USED))))
        for reason, numbers in account.set_aside.items():
            counts.append((account.table, reason, len(numbers)))
            aside.append(pd.DataFrame({"table": account.table, "row": numbers, "reason": reason}))
        file.table.record(dataset)
    if outcome.logbook.empty:
        fates = np.bincount(outcome.trips)
        reasons = [f"{OUTCOMES[at]} ({count(fates[at], 'trip')})" for at in np.flatnonzero(fates)]
        raise InputError(
            f"{records.main.table.account.place}: every trip is set aside: {listing(reasons)}. "
            "Check `columns` and the logbook's rules."
        )
    listed = pd.concat(aside).sort_values(["table", "row"]) if aside else pd.DataFrame()
    dataset.add(SET_ASIDE, listed)
    add_findings(
        dataset, {"logbook_rows": pd.DataFrame(counts, columns=["table", "outcome", "rows"])}
    )
