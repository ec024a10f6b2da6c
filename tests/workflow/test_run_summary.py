import pandas as pd
from rich.progress import Progress

from stocktake.cli.run import _follow
from stocktake.cli.summary import show_summary
from stocktake.report.publish import write_csv


def test_a_stock_is_named_without_the_spreadsheet_guard(tmp_path, capsys):
    row = {"assessment": "a", "stock": "=cod", "simulated": False, "status": "unknown"}
    row |= {"b_bmsy": None, "f_fmsy": None, "verdict": "fail"}
    (tmp_path / "results").mkdir()
    write_csv(tmp_path / "results/summary.csv", pd.DataFrame([row]).fillna(float("nan")))
    show_summary(tmp_path)
    assert "\n=cod " in capsys.readouterr().out


def test_a_misspelt_flag_gets_one_line_in_place_of_the_usage():
    said = ["usage: __main__.py [-h]", "__main__.py: error: unrecognized arguments: --coers"]
    (error,), _, _ = _follow(said, Progress(disable=True))
    assert error.startswith("unrecognized arguments: --coers. After the project's folder")
