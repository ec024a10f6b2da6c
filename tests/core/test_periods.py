import numpy as np
import pytest

from stocktake.core.periods import labels_of


@pytest.mark.parametrize(
    ("starts", "labels"),
    [
        ([1988, 1989], ("1988", "1989")),
        ([1988.5, 1989.5], ("1988.5", "1989.5")),
        ([1988.75, 1989], ("1988-Q4", "1989-Q1")),
        ([1988.92, 1989], ("1988-12", "1989-01")),
        ([1988, 1988.5], ("1988-01", "1988-07")),
    ],
)
def test_periods_are_named_as_people_write_them(starts, labels):
    assert labels_of(np.array(starts, dtype=float)) == labels
