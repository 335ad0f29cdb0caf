import pytest

from simrel.model.errors import SimrelError
from simrel.model.quantities import parse


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *[("1e-5", 1e-5), ("1E+3", 1000), (".5", 0.5), ("5.", 5), ("010", 10), ("−3", -3)],
        *[("10y", 87600), ("10 Years", 87600), ("90 min", 1.5), ("6 months", 4380), ("2wk", 336)],
        *[("876 /y", 0.1), ("24/d", 1), ("24 per day", 1), ("1.5e1 d", 360), ("5 %", 0.05)],
        *[("1,5", 1.5), ("0,500", 0.5), ("1234,567", 1234.567), ("1,5e3", 1500), ("1.500", 1.5)],
        *[("1 500", 1500), ("1\u202f500,25", 1500.25), ("1'500", 1500), ("1_000", 1000)],
        *[("1,500.5", 1500.5), ("1.500,5", 1500.5), ("1,500,000", 1.5e6), ("５０．５", 50.5)],
    ],
)
def test_numbers_as_people_write_them(text, hours):
    assert parse(text).convert("h") == pytest.approx(hours, rel=1e-15)


@pytest.mark.parametrize(
    "text",
    ["1,500", "12,345 h", "1 5", "1,50,0", "1.2.3", "10²", "nan", "5 m", "3 /", "1e-999", "0x10"],
)
def test_what_is_unclear_is_refused(text):
    with pytest.raises(SimrelError):
        parse(text)


def test_a_known_decimal_mark_settles_thousands():
    assert [parse("1,500", mark).amount for mark in ",."] == [1.5, 1500]
    assert [parse("1.500", mark).amount for mark in ",."] == [1500, 1.5]


def test_a_long_whole_number_stays_exact():
    assert parse("9007199254740993").amount == 2**53 + 1
