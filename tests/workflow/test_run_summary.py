import pandas as pd

from stocktake.cli.summary import show_summary
from stocktake.report.publish import write_csv


def test_a_stock_is_named_without_the_spreadsheet_guard(tmp_path, capsys):
    row = {"assessment": "a", "stock": "=cod", "simulated": False, "status": "unknown"}
    row |= {"b_bmsy": None, "f_fmsy": None, "verdict": "fail"}
    (tmp_path / "results").mkdir()
    write_csv(tmp_path / "results/summary.csv", pd.DataFrame([row]).fillna(float("nan")))
    show_summary(tmp_path)
    assert "\n=cod " in capsys.readouterr().out
