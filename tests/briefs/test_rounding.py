import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from briefs.graphics.plotting import value_steps
from surveillance.wording import rounding
from surveillance.wording.rounding import Rounded


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        ((1 / 141, 1 / 228, 1 / 91), Rounded("1 in 140", "1 in 90 to 1 in 230")),
        ((1 / 72, 1 / 75, 1 / 69), Rounded("1 in 72", "1 in 69 to 1 in 75")),
        ((1 / 4321, 1 / 9100, 1 / 2040), Rounded("1 in 4,000", "1 in 2,000 to 1 in 9,000")),
        ((0.31, 0.22, 0.44), Rounded("30%", "20% to 45%")),
        ((2e-5, 0, 1e-4), Rounded("1 in 50,000", "1 in 10,000 to under 1 in 100,000")),
        ((0, 0, 0), Rounded("0%", "0%")),
    ],
)
def test_a_wider_interval_gets_fewer_digits(shares, expected):
    assert rounding.as_one_in(*shares) == expected


def test_limits_alone_have_no_value():
    assert rounding.as_percent(None, 0.0081, 0.645) == Rounded("", "0.8% to 60%")


@given(st.lists(st.floats(2e-5, 1), min_size=3, max_size=3))
def test_rounding_keeps_the_order_and_stays_close(shares):
    lower, value, upper = sorted(shares)
    words = rounding.as_percent(value, lower, upper)
    middle = float(words.value.rstrip("%"))
    limits = [float(number) for number in re.findall(r"[\d.]+", words.interval)]
    assert limits[0] <= middle <= limits[-1]
    assert middle == pytest.approx(100 * value, rel=0.13)


def test_a_chance_never_claims_certainty():
    assert [rounding.chance(p) for p in (0, 0.004, 0.81, 0.996, 1)] == [
        "<1%",
        "<1%",
        "81%",
        ">99%",
        ">99%",
    ]


def test_missing_is_not_zero():
    assert rounding.count(None) == rounding.percent(None) == rounding.rate(None) == "–"
    assert (rounding.count(0), rounding.percent(0), rounding.rate(0)) == ("0", "0.0%", "0")


@given(st.floats(1e-5, 1e8))
def test_an_axis_covers_its_values_in_a_few_steps(highest):
    steps = value_steps(highest)
    assert steps[0] == 0
    assert steps[-1] >= highest * (1 - 1e-9)
    assert 2 <= len(steps) <= 5
