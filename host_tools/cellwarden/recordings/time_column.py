"""Finds the columns that could be a file's time, and how each is written."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Literal

import numpy as np
import polars as pl

from .. import units
from ..errors import InputError
from . import vocabulary as known
from .channels import plain_unit, sample_numbers, stated_unit
from .clocks import calendar_us, is_clock, is_date, parse_clocks, parse_dates
from .headings import Unit, read_heading
from .layout import Column, Layout
from .mapping import Mapped
from .model import ReadOptions, Taken
from .numbers import parse_numbers, read_number
from .table import Field

_INTERVAL = re.compile(r"(x ?)?increment|t ?inc|xincr|sampl(e|ing)[ _](interval|period)|delta[ _]?[xt]|dt")
_RATE = re.compile(r"sampl(e|ing)[ _]?(rate|frequency)")
_START = re.compile(r"start|t0|x0|xzero")
_EPOCHS = (("s", 1e9), ("ms", 1e12), ("us", 1e15), ("ns", 1e18))


@dataclass(frozen=True)
class TimeColumn:
    field: Field
    kind: Literal["number", "clock", "date", "serial", "index", "row"]
    unit: str
    remark: str = ""
    start_us: float = 0  # for an index or the row's own number
    interval_us: float = 0
    doubt: str = ""

    @property
    def taken(self) -> Taken:
        column, then = self.field.column, self.field.then
        if self.kind == "row":
            return Taken("time", "", 0, self.unit, self.remark)
        return Taken(
            "time", column.name + (f" + {then.name}" if then else ""), column.index + 1, self.unit, self.remark
        )


def _mostly(column: Column, test: Callable[[str], bool]) -> bool:
    probe = column.sample[:: len(column.sample) // 9 + 1]
    return sum(map(test, probe)) * 2 > len(probe)


def _numbers(layout: Layout, column: Column, unit: Unit) -> Field:
    return Field(column, partial(parse_numbers, mark=layout.mark(column), unit=unit), "a time")


def _noted(layout: Layout, key: re.Pattern[str], base: str) -> float | None:
    """A setting that a scope wrote above or beside its samples: after its name, or under it."""
    rows = layout.preamble + layout.sample[:20]
    for number, row in enumerate(rows):
        for index, cell in enumerate(row):
            name, *inline = re.split(r"\s*[=:]\s*", cell.lstrip("# "), maxsplit=1)
            if key.fullmatch(re.sub(r"\s*[(\[].*", "", name.lower())):
                below = rows[number + 1][index : index + 1] if row is layout.header and layout.units else []
                for text in [*inline, *below, *row[index + 1 : index + 2]]:
                    if units.unit_of(text) == base:
                        return units.parse(text, base)
                    if (value := read_number(text, ".") or read_number(text, ",")) and not value[1]:
                        unit = read_heading(name).unit if base == "s" else None
                        return float(value[0] * (unit.size if unit else 1))
    return None


def _sampled(layout: Layout, options: ReadOptions, index: Column | None) -> TimeColumn | None:
    """Time from a fixed interval, times a sample index or the row's own number."""
    if options.interval is not None:
        try:
            interval, start, origin = units.parse(options.interval, "s"), 0.0, "as given"
        except InputError as error:
            raise InputError(f"--interval: {error}") from None
        if interval <= 0:
            raise InputError(f"--interval {options.interval} should be above zero")
    else:
        rate = _noted(layout, _RATE, "Hz")
        interval = _noted(layout, _INTERVAL, "s") or (1 / rate if rate else 0)
        start, origin = _noted(layout, _START, "s") or 0, "interval from the file"
        if not 0 < interval < 1e6 or abs(start) > 1e10:
            return None
    step = f"× {units.show(interval, 's')}"
    if index:
        field = _numbers(layout, index, Unit("s", Decimal("1e-6"), ""))
        return TimeColumn(field, "index", f"sample index {step}", origin, start * 1e6, interval * 1e6)
    column = next((column for column in reversed(layout.columns) if sample_numbers(layout, column)), layout.columns[0])
    field = replace(_numbers(layout, column, Unit("s", Decimal(0), "")), expected="a number")
    return TimeColumn(field, "row", f"row number {step}", origin, start * 1e6, interval * 1e6)


def _unit_from_dates(layout: Layout, column: Column, numbers: list[float]) -> Unit | None:
    """The unit in which `column` keeps pace with a column of dates."""
    for other in layout.columns:
        if len(other.sample) == len(numbers) > 2 and _mostly(other, is_date):
            coded, good = parse_dates(pl.Series([other.sample[0], other.sample[-1]]))
            spans = [calendar_us(coded, day_first) for day_first in (False, True)] if good.all() else []
            for seconds in (span[1] / 1e6 for span in spans if span is not None and span[1] >= 5e6):
                for unit in map(plain_unit, ("s", "ms", "min", "h", "d")):
                    if 0.7 < (numbers[-1] - numbers[0]) * float(unit.size) / seconds < 1.4:
                        return unit
    return None


def _is_spreadsheet_date(column: Column, numbers: list[float]) -> bool:
    """Days since 1900: named as a date, or in steps that are whole seconds only when read as days."""
    step = float(np.median(np.diff(numbers))) if len(numbers) > 1 else 0
    whole_seconds = 0.9 < step * 86400 < 4000 and abs(step * 86400 - round(step * 86400)) < 0.01
    odd_fraction = abs(step * 1e6 - round(step * 1e6)) > 0.01
    return 30_000 < numbers[0] < 70_000 and ("date" in column.heading.words or (whole_seconds and odd_fraction))


def _other_unit(numbers: list[float]) -> str | None:
    """A unit that the steps suggest more than seconds do."""
    steps = np.diff(numbers)
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0
    if step >= 100 and not np.mod(numbers, 1).any() and not 1e9 < numbers[0] < 4e9:
        return "ms"
    if step < 1 and abs(step * 1e4 - round(step * 1e4)) > 0.1:  # no round number of seconds
        for name, seconds in (("min", step * 60), ("h", step * 3600)):
            if seconds > 0.5 and abs(seconds - round(seconds)) < 0.005:
                return name
    return None


def _numeric(layout: Layout, column: Column, given: Mapped) -> TimeColumn:
    stated = stated_unit(layout, column, "time", given)
    if not stated:
        numbers = sample_numbers(layout, column) or [0]
        if _is_spreadsheet_date(column, numbers):
            return TimeColumn(_numbers(layout, column, plain_unit("d")), "serial", "spreadsheet date")
        epoch = next((name for name, size in _EPOCHS if size < numbers[0] < 4 * size), None)
        if epoch and (epoch == "s" or numbers[0] > 1e12):
            stated = plain_unit(epoch), "Unix time"
        elif unit := _unit_from_dates(layout, column, numbers):
            stated = unit, "unit from the dates beside it"
    unit, remark = stated or (plain_unit("s"), "unit assumed")
    other = None if stated else _other_unit(sample_numbers(layout, column))
    doubt = f"{column} has no unit and is read as seconds; if that is wrong, give one like --column time=:{other}"
    return TimeColumn(_numbers(layout, column, unit), "number", unit.label, remark, doubt=doubt if other else "")


def _time_column(layout: Layout, column: Column, given: Mapped) -> TimeColumn:
    neighbours = layout.columns[max(0, column.index - 1) : column.index + 2]
    if _mostly(column, is_date):
        bare = not any(":" in cell for cell in column.sample)
        then = next((other for other in reversed(neighbours) if bare and _mostly(other, is_clock)), None)
        return TimeColumn(Field(column, parse_dates, "a date and time", then=then), "date", "date and time")
    if not _mostly(column, is_clock):
        return _numeric(layout, column, given)
    for other in neighbours:
        if _mostly(other, is_date) and not any(":" in cell for cell in other.sample) and _rank(column) > 1:
            return TimeColumn(Field(other, parse_dates, "a date and time", then=column), "date", "date and time")
    unit = given.unit or column.heading.unit
    hours = bool(unit and unit.size >= 60)
    short = all(re.fullmatch(r"[0-9]+:[0-9]+", cell) for cell in column.sample)
    if short and not unit:
        raise InputError(
            f"{layout.source.name}, {column}: {column.sample[-1]} could be h:mm or m:ss; "
            "give the unit of its last part with --column time=:min or --column time=:s"
        )
    field = Field(column, partial(parse_clocks, short_is_hours=hours), "a time like 1:02:03")
    return TimeColumn(field, "clock", ("h:mm" if hours else "m:ss") if short else "h:mm:ss")


def _rank(column: Column) -> int:
    heading = column.heading
    if heading.says(known.STEP_TIME):
        return 6
    if heading.bad_unit:
        return 7
    if _mostly(column, is_date) or heading.base != "s":
        return 4
    if heading.says(known.TOTAL_TIME):
        return 1
    return 3 if heading.says(known.CALENDAR) else 2 if heading.doubt < 3 else 5


def _is_index(layout: Layout, column: Column) -> bool:
    numbers = np.array(sample_numbers(layout, column))
    named = not column.name or column.heading.says(known.INDEX)
    return named and len(numbers) > 1 and bool((numbers % 1 == 0).all() and (np.diff(numbers) > 0).all())


def time_columns(layout: Layout, given: Mapped | None, options: ReadOptions) -> list[Column]:
    """The likeliest first. Empty where time must come from an interval."""
    if given and given.column:
        return [given.column]
    if options.interval is not None:
        return []
    columns = [
        column
        for column in layout.columns
        if (column.heading.base == "s" or _mostly(column, is_date) or (not column.name and _mostly(column, is_clock)))
        and column.sample
        and not column.heading.says(known.NOT_THE_TIME)
    ]
    first = layout.columns[0]
    words = first.heading.words
    if not columns and (words == ("x", "value") or (words in (("x",), ("x", "axis")) and not _is_index(layout, first))):
        return [first]
    return sorted(columns, key=_rank)


def no_header(layout: Layout) -> InputError:
    return InputError(
        f"{layout.source.name}: there is no header to name its columns; give each by number, "
        f"like --column time=1:ms --column voltage=2:mV --column current=3:10mA. {layout.choices}"
    )


def read_as_time(layout: Layout, column: Column | None, given: Mapped | None, options: ReadOptions) -> TimeColumn:
    """How to read `column`, or with None, the time of a file that has no column for it."""
    if column and options.interval is None:
        return _time_column(layout, column, given or Mapped(None, None))
    first = layout.columns[0]
    if sampled := _sampled(layout, options, column or (first if first.name and _is_index(layout, first) else None)):
        return sampled
    if not layout.header:
        raise no_header(layout)
    raise InputError(
        f"{layout.source.name}, line {layout.header_line}: no column is named as the time, like time_s; "
        "give --column time=NAME:UNIT, or --interval if the rows are evenly spaced"
    )
