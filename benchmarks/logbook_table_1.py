"""Zhang and Smith's Monte Carlo experiment, beside the figures that they print.

make monte-carlo
python -m benchmarks.logbook_table_1
"""

import numpy as np
import pandas as pd

from benchmarks.measure import show

RESULT = "results/monte_carlo/5000/table_1.csv"

# Zhang and Smith's table 1, by periods and trips in each: the RMSEs of alpha 1, alpha 2, phi 2 and
# a 2, then the bias of r.
PRINTED = {
    (50, 50): (0.0031, 0.0030, 0.0160, 0.0041, 0.0267),
    (50, 200): (0.0016, 0.0016, 0.0083, 0.0019, 0.0056),
    (50, 1000): (0.0007, 0.0007, 0.0035, 0.0009, 0.0018),
    (200, 50): (0.0015, 0.0016, 0.0085, 0.0020, 0.0872),
    (200, 200): (0.0008, 0.0007, 0.0039, 0.0010, 0.0253),
    (200, 1000): (0.0004, 0.0003, 0.0019, 0.0005, 0.0101),
}


def main() -> None:
    gaps, designs = [], pd.read_csv(RESULT).groupby(["periods", "trips"])
    for design in PRINTED:
        table = designs.get_group(design)
        *printed, bias = PRINTED[design]
        rmse = table.query("estimator == 'first_stage'")["rmse"].to_numpy()
        gaps += list(np.abs(rmse / printed - 1))
        ols, filtered = table.query("quantity == 'r'")["bias"]
        print(
            f"{design[0]} periods of {design[1]} trips: RMSEs {rmse.round(5)}; bias of r "
            f"{ols:.4f} by equation 14 (the paper has {bias}), {filtered:.4f} by the filter"
        )
    show("Largest gap from a printed first-stage RMSE, %", 100 * max(gaps), at_most=20)


if __name__ == "__main__":
    main()
