"""Numbers as people write them: `1e-5`, `1 500`, `0,25`, `10 years`, `0.1 /y`, `95%`."""

import re
from typing import Literal, NamedTuple

from simrel.model.errors import SimrelError
from simrel.model.spelling import quote

Dimension = Literal["plain", "time", "rate"]

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400, "wk": 604800, "mo": 2628000, "y": 31536000}
_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "wk": "w wks week weeks",
    "mo": "month months",
    "y": "yr yrs year years",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}

_QUANTITY = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9.,'_ ]*[0-9])?\.?)(?P<power>e[-+]?[0-9]+)?"
    r" ?(?:(?P<percent>%)? ?(?P<per>/ ?|per )?(?P<unit>[a-z]+)?)"
)
_TO_ASCII = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x2212: 0x2D, 0x2019: 0x27}
"""Full-width characters, the minus sign and the curly apostrophe."""
_SIMPLE = re.compile(r"[0-9]{1,15}(?:\.(?![0-9]{3}$)[0-9]{1,30})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'_ ])[0-9]{3}(?:\1[0-9]{3})*")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


class Quantity(NamedTuple):
    amount: float
    dimension: Dimension = "plain"
    unit: str = ""
    percent: bool = False

    def convert(self, time_unit: str) -> float:
        """The amount with times in `time_unit`."""
        if self.dimension == "plain" or self.unit == time_unit:
            return self.amount
        if self.dimension == "time":
            return self.amount * SECONDS[self.unit] / SECONDS[time_unit]
        return self.amount * SECONDS[time_unit] / SECONDS[self.unit]


def parse(text: str, decimal: str = "") -> Quantity:
    """Read a number and its unit.

    `decimal` settles `1,500` and `1.500`. It is the decimal mark if that is known; "" takes a
    point as one and leaves a comma open; "?" leaves both open; ",?" takes a comma as one and
    leaves a point open.
    """
    if _SIMPLE.fullmatch(text):
        return Quantity(float(text) if "." in text else int(text))
    clean = " ".join((text if text.isascii() else text.translate(_TO_ASCII)).lower().split())
    if clean.removeprefix(".") in ("inf", "infinity", "unlimited"):
        return Quantity(float("inf"))
    found = _QUANTITY.fullmatch(clean) if len(clean) < 100 else None
    if not found or (found["per"] and not found["unit"]):
        raise SimrelError(f"{quote(text)} is not a number")
    number = found["sign"] + _plain_digits(found["digits"], decimal, text)
    power = int(found["power"][1:]) if found["power"] else 0
    percent = bool(found["percent"])
    amount: float = float(f"{number}e{power - 2 * percent}")
    if amount == 0 and number.strip("+-0."):
        raise SimrelError(f"{quote(text)} is too small a number")
    if not (found["power"] or percent or "." in number):
        amount = int(number)  # exact, as a seed must be
    if not found["unit"]:
        return Quantity(amount, percent=percent)
    if found["unit"] not in UNITS or (percent and not found["per"]):
        raise SimrelError(
            f"{quote(text)} has the unknown unit {quote(found['unit'])}; "
            f"the units of time are {', '.join(SECONDS)}"
        )
    return Quantity(amount, "rate" if found["per"] else "time", UNITS[found["unit"]])


def _plain_digits(digits: str, decimal: str, text: str) -> str:
    """The digits without marks between thousands, and with a decimal point."""
    if digits.isdigit():
        return digits
    if _TWO_WAYS.fullmatch(digits):
        mark = digits[-4]
        if decimal in (".", ","):
            return digits.replace(mark, "." if mark == decimal else "")
        if (mark, decimal) not in ((".", ""), (",", ",?")):
            raise SimrelError(
                f"{quote(text)} is ambiguous: '{mark}' may be a decimal mark or part the "
                f"thousands. Write {digits.replace(mark, '')} or {digits.replace(mark, '.')}0"
            )
        return digits.replace(mark, ".")
    if grouped := _GROUPED.fullmatch(digits):
        return digits.replace(grouped[1], "")
    cut = max(digits.rfind("."), digits.rfind(","))
    whole, mark, fraction = digits[:cut], digits[cut], digits[cut + 1 :]
    if (grouped := _GROUPED.fullmatch(whole)) and grouped[1] != mark:
        whole = whole.replace(grouped[1], "")
    if cut < 0 or not (whole + fraction).isdigit():
        raise SimrelError(f"{quote(text)} is not a number")
    if decimal in (".", ",") and mark != decimal:
        raise SimrelError(f"{quote(text)} is not a number with the decimal mark '{decimal}'")
    return f"{whole}.{fraction}"
