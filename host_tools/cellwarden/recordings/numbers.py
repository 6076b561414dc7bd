"""Cells of text as whole numbers of a small unit, rounded exactly."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, Decimal

import numpy as np
import polars as pl

from .headings import Unit, unit_named
from .model import Ints, Mask

STEPS = {"s": 10**6, "V": 10**6, "A": 10**9, "°C": 10**3}  # µs, µV, nA and m°C
_LARGEST = 4e18
_GROUPS = " '’"
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ’]*|[.,]\d+)(?<![, ])(?:[eE][+-]?\d{1,3})?) ?([^\d\s,;]{0,8})", re.ASCII)
_GROUPED = {  # one separator throughout, or 1 010,183 would be a million
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}{_GROUPS}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _match(text: str) -> re.Match[str] | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return _NUMBER.fullmatch(text.strip()) if len(text) < 64 else None


def read_number(text: str, mark: str) -> tuple[Decimal, Unit | None] | None:
    """A number as people type it, with thousands or a unit beside it. `mark` is the decimal mark."""
    match = _match(text)
    if not match:
        return None
    digits, unit = match[1], unit_named(match[2]) if match[2] else None
    if _GROUPED[mark].fullmatch(digits):
        digits = re.sub(rf"[^\d{mark}-]", "", digits)
    if (match[2] and not unit) or not re.fullmatch(rf"[+-]?\d*[{mark}]?\d*([eE].*)?", digits):
        return None
    number = Decimal(digits.replace(",", "."))
    return (number, unit) if number.adjusted() < 100 else None


def is_number(text: str) -> bool:
    return bool(read_number(text, ".") or read_number(text, ","))


def marks_in(cells: Iterable[str]) -> tuple[list[str], list[str]]:
    """The decimal mark of each cell that shows one, and the cells like 1,234 that could be read either way."""
    marks, doubtful = [], []
    for cell in cells:
        if ("," in cell or "." in cell) and (match := _match(cell)):
            if _EITHER_MARK.fullmatch(match[1]):
                doubtful.append(cell)
            else:
                marks += [mark for mark in ".," if read_number(cell, mark)][:1]
    return marks, doubtful


def _exact(text: str, mark: str, unit: Unit) -> int | None:
    number, own = read_number(text, mark) or (None, None)
    if number is None or (own and own.base != unit.base):
        return None
    unit = own or unit
    value = (number * unit.size + unit.offset) * STEPS[unit.base]
    return int(value.to_integral_value(ROUND_HALF_EVEN)) if abs(value) < _LARGEST else None


def parse_numbers(cells: pl.Series, mark: str, unit: Unit) -> tuple[Ints, Mask]:
    """The values in STEPS of the base unit, halves going to even, and which of them could be read."""
    plain = cells if mark == "." else cells.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    floats = plain.cast(pl.Float64, strict=False)
    if floats.null_count() > cells.null_count():
        floats = plain.str.strip_chars().cast(pl.Float64, strict=False)
    steps = STEPS[unit.base]
    with np.errstate(invalid="ignore", over="ignore"):
        scaled = floats.to_numpy() * float(unit.size * steps) + float(unit.offset * steps)
        size = np.abs(scaled)
        good = size < _LARGEST
        rounded = np.rint(scaled)
        values = rounded.astype(np.int64)
        halves = np.flatnonzero(np.abs(scaled - rounded) + size * 5e-16 >= 0.5)
    # A float cannot tell a half from its neighbours, but a short decimal has no neighbours that close.
    short = (cells.gather(halves).str.len_bytes().to_numpy() < 14) & (size[halves] < 1e14)
    values[halves[short]] = np.rint(np.floor(scaled[halves[short]]) + 0.5)
    slow = halves[~short]
    if not good.all():
        slow = np.union1d(slow, np.flatnonzero(~good & cells.str.contains(r"\d").fill_null(False).to_numpy()))
    for index, text in zip(slow, cells.gather(slow), strict=True):
        value = _exact(text, mark, unit)
        values[index], good[index] = value or 0, value is not None
    return values, good
