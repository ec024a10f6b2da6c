import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_equal

from stocktake.core.errors import InputError
from stocktake.core.files import atomic
from stocktake.core.findings import read_findings, write_findings
from stocktake.core.fit import Sample
from stocktake.core.store import read_draws, read_fits, write_draws, write_fits
from stocktake.core.tables import Schema
from validation.fitting import assess, published_series


def test_a_fit_and_its_draws_read_back_whole(tmp_path):
    fit = assess(published_series("trawl_java"), 100, method="observation_error")
    fit = replace(fit, draws=replace(fit.draws, failures={"no convergence": 3}))
    write_fits(tmp_path / "fit.json", [fit])
    write_draws(tmp_path / "draws.parquet", {fit.stock: fit.draws})
    (back,) = read_fits(tmp_path / "fit.json", [tmp_path / "draws.parquet"])
    for part in ("estimate", "draws"):
        assert_equal(vars(getattr(back, part)), vars(getattr(fit, part)))
    assert_equal(back.bands, fit.bands)
    assert (back.checks, back.intervals["msy"]) == (fit.checks, fit.intervals["msy"])
    pd.testing.assert_frame_equal(back.tables["residuals"], fit.tables["residuals"])


def test_a_block_in_which_every_replicate_failed_is_still_counted(tmp_path):
    write_draws(tmp_path / "d.parquet", {"a": Sample(failures={"why": 500}), "b": Sample()})
    assert read_draws(tmp_path / "d.parquet")["a"].failures == {"why": 500}


def test_findings_keep_types_gaps_and_infinities(tmp_path):
    table = pd.DataFrame(
        {"s": ["NA", "007"], "x": [np.nan, np.inf], "n": [1, 2], "b": [True, False]}
    )
    write_findings(tmp_path / "f.json", {"t": table})
    pd.testing.assert_frame_equal(read_findings(tmp_path / "f.json")["t"], table)


def test_a_file_from_a_newer_version_is_refused(tmp_path):
    (tmp_path / "f.json").write_text(json.dumps({"format": "findings", "version": 99}))
    with pytest.raises(InputError, match="newer Stocktake"):
        read_findings(tmp_path / "f.json")


def test_names_that_look_like_numbers_or_gaps_stay_names(tmp_path):
    schema = Schema("t", 1, {"stock": "str", "x": "float64"}, key=("stock",))
    table = pd.DataFrame({"stock": ["NA", "007", ""], "x": [0.1 + 0.2, np.nan, 1e-300]})
    schema.write(tmp_path, table)
    pd.testing.assert_frame_equal(schema.read(tmp_path), table, check_exact=True)
    with pytest.raises(ValueError, match="repeats"):
        schema.write(tmp_path, pd.concat([table, table]))


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError), atomic(tmp_path / "a") as partial:
        partial.write_text("half")
        raise OSError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]
