import pytest

from stocktake.config.economics import EconomicsSettings
from stocktake.config.measures import unit_of
from stocktake.config.units import Units


@pytest.mark.parametrize(
    ("one", "other", "size"),
    [
        ("t", "kg", 1000),
        ("1,000 lb", "kg", 453.59237),
        ("thousand tonnes", "metric tons", 1000),
        ("'000 t", "Kg", 1e6),
        ("1 000 t", "t/year", 1000),
        ("10^6 hours", "h", 1e6),
        ("100 million hooks", "1,000 hooks", 1e5),
        ("1000 kW-days", "kW day", 1000),
        ("hours", "minutes", 60),
        ("million €", "EUR", 1e6),
        ("ล้านบาท", "ล้านบาท", 1),
        ("days", "hours", None),
        ("tons", "t", None),
        ("kW-days", "days", None),
        ("USD", "EUR", None),
    ],
)
def test_units_convert_only_where_the_factor_is_certain(one, other, size):
    assert unit_of(one).over(unit_of(other)) == pytest.approx(size)


@pytest.mark.parametrize(
    ("catch", "index", "effort"),
    [
        ("t", "kg/hour", "1,000 hours"),
        ("1,000 t", "kg h-1", "million h"),
        ("1,000 t", "kg per 100 hooks", "100 million hooks"),
        ("t", "relative", None),
        ("t", "fish/hour", None),
        (None, "kg/hour", None),
    ],
)
def test_effort_from_an_index_is_in_catch_over_index(catch, index, effort):
    assert Units(catch=catch, index=index).implied_effort == effort


@pytest.mark.parametrize(
    ("price", "message"),
    [
        ("19,05 Baht/kg", "cannot be read"),
        ("-2 EUR/kg", "cannot be read"),
        ("19 05 Baht/kg", "two numbers"),
        ("2 EUR", "with its units"),
        ("EUR/kg", "with its units"),
        ("2 pounds/kg", "is a weight"),
        ("0 EUR/kg", "above zero"),
        ("2 EUR/0 kg", "divides by zero"),
        (-2, "not negative"),
        (2, "some do not"),
    ],
)
def test_a_doubtful_price_is_refused(price, message):
    with pytest.raises(ValueError, match=message):
        EconomicsSettings(price=price, cost="900 EUR/day")
