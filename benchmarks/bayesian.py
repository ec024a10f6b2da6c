"""Effective draws per CPU second, against JABBA's.

Run as `python -m benchmarks.bayesian`. Each fit is a fresh process, so the time includes starting
Python, every import, reading the data, compiling the model and warming up. With
STOCKTAKE_REFERENCE set, swordfish is timed too.
"""

import os
import sys
from pathlib import Path

from benchmarks.measure import show, usage
from validation import jabba

# JABBA 2.3.5's recorded effective draws per CPU second: the better of its short and long runs.
RECORDED = {
    "albacore_Schaefer": 6.66,
    "albacore_Fox": 5.72,
    "hake_Schaefer": 10.36,
    "swordfish": 1.5,
}


def cases() -> dict[str, tuple[Path, dict]]:
    found = {run: (jabba.RESOURCES / file, model) for run, (file, model) in jabba.LONG_RUNS.items()}
    if reference := os.environ.get("STOCKTAKE_REFERENCE"):
        found["swordfish"] = (Path(reference) / jabba.SWORDFISH_FILE, jabba.SWORDFISH)
    return found


def effective_draws(case: str) -> float:
    """The least bulk effective sample size of r, K and MSY."""
    table = jabba.fitted(*cases()[case]).tables["posterior"].set_index("quantity")
    return table.loc[["r", "K", "msy"], "ess_bulk"].min()


def main() -> None:
    print("JABBA is not timed in this run: its figures are taken from the record.")
    for case in cases():
        used = usage([sys.executable, "-m", "benchmarks.bayesian", case])
        rate = float(used.output.split()[-1]) / used.cpu
        show(f"{case}: CPU seconds", used.cpu)
        show(f"{case}: effective draws per CPU second", rate)
        show(f"{case}: times JABBA's {RECORDED[case]}", rate / RECORDED[case], at_least=20)
        show(f"{case}: peak MB", used.peak_mb, at_most=1500)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(effective_draws(sys.argv[1]))
    else:
        main()
