"""Numbers as people write them in a table."""

import math
import re
from collections.abc import Iterable

import numpy as np

from drsub._files.columns import Column
from drsub._types import Floats

_CURRENCY = r"[$¢-¥֏؋৳฿៛\u20a0-\u20c0﷼＄￠￡￥￦]"
_NUMBER = re.compile(
    rf"""
    (?P<sign>[-+−])? (?:(?P<before>{_CURRENCY})\s*)? (?(sign)|(?P<late_sign>[-+−])?)
    (?=[.,]?\d)
    (?P<whole>
        \d*
        | [1-9]\d{{0,2}} (?P<group>[.,'’\s])
          (?:\d{{3}}(?P=group) | (?<=,)\d\d,)* \d{{3}}
    )
    (?:(?!(?P=group)) (?P<point>[.,]) (?P<fraction>\d*))?
    (?:(?P<exponent>[eE][-+]?\d+) | \s*(?P<percent>%))?
    (?:\s*(?P<after>{_CURRENCY}))?
    """,
    re.VERBOSE,
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MARK = {".": ",", ",": "."}

_Numeral = re.Match[str]


def is_number(cell: str) -> bool:
    """Whether `read_numbers` can read a cell. Nothing else decides what a number is."""
    return _NUMBER.fullmatch(cell) is not None


def guess_number(cell: str) -> float:
    """Read a cell by itself, taking a lone mark for a decimal one, or return NaN."""
    x = _NUMBER.fullmatch(cell)
    return _value(x, x["point"]) if x else math.nan


def read_numbers(
    column: Column,
    *,
    default: float | None = None,
    beside: Iterable[Column] = (),
    advice: str = "",
) -> Floats:
    """Parse a column of finite numbers. An empty cell is `default`, if given.

    The table's other columns of numbers, `beside`, may show what 1,250 means.
    """
    numerals = _numerals(column.cells)
    _check_currency(column, numerals)
    mark = _decimal_mark(column, numerals, beside)
    parsed = {x.string: _value(x, mark) for x in numerals}
    values = np.array([parsed.get(x, math.nan) for x in column.cells], dtype=np.float64)
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        if column.cells[row] or default is None:
            raise column.error(row, f"is not a finite number{advice}")
        values[row] = default
    return values


def read_amounts(
    column: Column, *, default: float | None = None, beside: Iterable[Column] = ()
) -> Floats:
    """Parse numbers of 0 or more."""
    amounts = read_numbers(column, default=default, beside=beside)
    column.require(amounts >= 0, "is negative")
    return amounts


def read_money(
    column: Column, *, default: float | None = None, beside: Iterable[Column] = ()
) -> Floats:
    """Parse amounts among which 30% would mean a share of something, and not 0.3."""
    amounts = read_amounts(column, default=default, beside=beside)
    plain = np.array(["%" not in cell for cell in column.cells])
    column.require(plain, "is a percentage; write an amount of money")
    return amounts


def _numerals(cells: list[str]) -> list[_Numeral]:
    """Take apart each distinct cell that is a number."""
    return list(filter(None, map(_NUMBER.fullmatch, dict.fromkeys(cells))))


def _value(x: _Numeral, decimal_mark: str) -> float:
    whole = x["whole"].replace(x["group"], "") if x["group"] else x["whole"]
    point = "." if x["point"] == decimal_mark else ""
    # Shifting the exponent is exact where dividing by 100 is not.
    exponent = "e-2" if x["percent"] else x["exponent"] or ""
    value = float(whole + point + (x["fraction"] or "") + exponent)
    return -value if (x["sign"] or x["late_sign"]) in ("-", "−") else value


def _check_currency(column: Column, numerals: list[_Numeral]) -> None:
    money = [(sign, x) for x in numerals if (sign := x["before"] or x["after"])]
    for sign, x in money:
        if sign != money[0][0]:
            cause = f"is not in {money[0][0]} like those above; use one currency"
            raise column.error(column.cells.index(x.string), cause)


def _decimal_mark(
    column: Column, numerals: list[_Numeral], beside: Iterable[Column]
) -> str:
    """Go by the column's own cells, then by its neighbours, then by custom."""
    shown = _marks_shown(numerals)
    if len(shown) > 1:
        cause = "is in a column with both decimal points and commas; use one kind"
        raise column.error(column.cells.index([*shown.values()][1]), cause)
    if shown:
        return next(iter(shown))
    doubtful = [x for x in numerals if x["point"]]
    if any(x["point"] == "," and x["before"] in ("$", "£", "¥") for x in doubtful):
        return "."
    usual = column.decimal_mark
    # Money is seldom counted in thousandths, though 1,659 € may be a price of fuel.
    doubtful = [
        x
        for x in doubtful
        if x["point"] != usual
        if not (x["after"] if usual == "," else x["before"])
    ]
    if not doubtful:
        return usual
    others = _numerals([cell for other in beside for cell in other.cells])
    if _marks_shown(others).keys() == {usual}:
        return usual
    x = doubtful[0]
    whole, decimal = (x.string.replace(x["point"], mark) for mark in ("", usual))
    cause = f"is ambiguous; write {whole} or {decimal}"
    raise column.error(column.cells.index(x.string), cause)


def _marks_shown(numerals: list[_Numeral]) -> dict[str, str]:
    """Return each decimal mark that some cell proves, with the first such cell."""
    shown: dict[str, str] = {}
    for x in numerals:
        if x["group"] in _OTHER_MARK:
            shown.setdefault(_OTHER_MARK[x["group"]], x.string)
        elif x["point"]:
            digits = x.string[x.start("whole") : x.end("fraction")]
            if x["exponent"] or not _AMBIGUOUS.fullmatch(digits):
                shown.setdefault(x["point"], x.string)
    return shown
