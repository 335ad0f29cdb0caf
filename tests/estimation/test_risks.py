"""Like units share the work of judging risks, and unlike ones do not."""

import pytest

from simrel.estimation.likeness import Likeness
from simrel.estimation.risks import Risks

from .plants import plant, unit


def priced(cost):
    return unit(1000, {"time": 4, "cost": cost})


def test_units_are_alike_only_under_like_policies_and_shocks():
    change = {"policy": "block_change", "every": 50}
    built = plant(
        {**{name: priced(3) for name in "abcdef"}, "g": priced(5)},
        ["availability"],
        horizon=100,
        policies=[{**change, "of": "c"}, {**change, "of": "d"}, {**change, "every": 9, "of": "e"}],
        shocks=[{"every": 70, "of": "f"}],
        system={"series": [{"parallel": ["a", "c"]}, {"parallel": ["b", "d"]}, "e", "f", "g"]},
    )
    assert Likeness(built).first == [0, 0, 2, 2, 4, 5, 6, 7, 7, 9]


def test_each_of_like_units_adds_its_own_chance():
    components = {"a": {**priced(3), "count": 50}, "b": priced(500)}
    built = plant(components, ["cost"], horizon=100, system={"series": ["a", "b"]})
    risks = Risks(Likeness(built), 1e4, 2e4)  # ten failures of each unit
    assert risks.outages(None) == (pytest.approx((4, 510)),)
    assert risks.costs(None) == (pytest.approx((3, 500)), pytest.approx((500, 10)))
    assert risks.costs(17) == (pytest.approx((3, 10)),)
