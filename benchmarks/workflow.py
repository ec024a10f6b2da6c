"""One assessment from nothing to its report, against a run with nothing to do."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import show, usage
from stocktake.workflow.software import bundle


def main() -> None:
    with TemporaryDirectory() as folder:
        usage([sys.executable, "-m", "stocktake", "init", folder, "--example", "hake"])
        run = [sys.executable, "-m", "snakemake", "-s", bundle() / "Snakefile", "-d", Path(folder)]
        full = usage([*run, "--cores", "1"])
        idle = min(usage([*run, "--cores", "1"]).cpu for _ in range(3))
    show("CPU seconds, hake with three models", full.cpu)
    show("CPU seconds, nothing to do", idle)
    show("Ratio", full.cpu / idle, at_most=12)
    show("Largest process, MB", full.peak_mb, at_most=500)


if __name__ == "__main__":
    main()
