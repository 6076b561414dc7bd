"""Picks a log's voltage, current and temperature columns, and their units."""

from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np
import polars as pl

from ..errors import InputError, either
from ..units import unit_of
from . import vocabulary as known
from .headings import UNNAMED, Unit, unit_named
from .layout import Column, Layout
from .mapping import Mapped, base_of
from .model import Ints, Mask, Taken, quoted
from .numbers import STEPS, parse_numbers, read_number
from .table import Field

_RANGES = {"V": (2000, "a voltage"), "A": (10**6, "a current"), "°C": (10**6, "a temperature")}
_NO_CHOICE = Mapped(None, None)


@dataclass(frozen=True)
class Channel:
    """A column with its unit settled."""

    column: Column
    unit: Unit
    mark: str
    remark: str
    gaps: tuple[str, ...] = ("",)
    units: Column | None = None  # gives the unit row by row
    limit: int | None = None  # in place of the widest that makes sense

    def _parse(self, cells: pl.Series) -> tuple[Ints, Mask]:
        if self.units:  # a row in another unit keeps it, and takes the slow path
            cells = cells.str.strip_suffix(f" {self.column.unit_beside}")
        values, good = parse_numbers(cells, self.mark, self.unit)
        good &= np.abs(values) <= (self.limit or _RANGES[self.unit.base][0]) * STEPS[self.unit.base]
        return values if self.unit.base == "A" else values.astype(np.int32), good

    @cached_property
    def field(self) -> Field:
        within = f" within ±{self.limit} {self.unit.base}" if self.limit else ""
        return Field(self.column, self._parse, _RANGES[self.unit.base][1] + within, self.gaps, self.units)

    def taken(self, role: str) -> Taken:
        return Taken(role, self.column.name, self.column.index + 1, self.unit.label, self.remark)


def plain_unit(name: str) -> Unit:
    unit = unit_named(name)
    assert unit
    return unit


def sample_numbers(layout: Layout, column: Column) -> list[float]:
    mark = layout.mark(column)
    return [float(number[0]) for cell in column.sample if (number := read_number(cell, mark))]


def stated_unit(layout: Layout, column: Column, role: str, given: Mapped) -> tuple[Unit, str] | None:
    """The unit that a flag, the header or the cells give, and where it came from."""
    base, heading = base_of(role), column.heading
    if given.unit:
        return given.unit, "as given"
    if heading.unit and heading.unit.base == base:
        return heading.unit, "as given" if given.column else ""
    if written := heading.bad_unit or (heading.unit and heading.unit.label):
        scale = written.replace(" ", "") if unit_of(written) == base else f"1{base.lstrip('°')}"
        raise InputError(
            f"{layout.source.name}, line {layout.header_line}, {column}: {quoted(written)} is no unit for {role}; "
            f"mend the header, or say what 1 stands for like --column {role}={column.index + 1}:{scale}"
        )
    number = read_number(column.sample[0], layout.mark(column)) if column.sample else None
    return (number[1], "") if number and number[1] and number[1].base == base else None


def channel(layout: Layout, column: Column, role: str, given: Mapped = _NO_CHOICE) -> Channel:
    base = base_of(role)
    unit, remark = stated_unit(layout, column, role, given) or (plain_unit(base), "unit assumed")
    if remark == "unit assumed":
        size = median([abs(number) for number in sample_numbers(layout, column) if number] or [0])
        if base == "V" and size > 900:
            unit, remark = plain_unit("mV"), "unit from the size of the values"
        elif base == "A" and size > 400:
            raise unit_in_doubt(layout, column, f"values like {size:g} are large for amperes")
    units = layout.columns[column.index + 1] if column.unit_beside and not given.unit else None
    return Channel(column, unit, layout.mark(column), remark, known.NO_VALUE if base == "°C" else ("",), units)


def unit_in_doubt(layout: Layout, column: Column, cause: str) -> InputError:
    return InputError(
        f"{layout.source.name}, {column}: the current has no unit, and {cause}; "
        "give --column current=:mA or --column current=:A"
    )


def _candidates(layout: Layout, base: str, mapping: dict[str, Mapped]) -> list[Column]:
    """The likeliest first."""
    claimed = [mapped.column for mapped in mapping.values()]
    unwanted = known.NOT_A_READING | (known.NOT_THE_CELL - {"shunt"} if base == "A" else known.NOT_THE_CELL)
    columns = [
        column
        for column in layout.columns
        if column.heading.base == base
        and not column.heading.says(unwanted)
        and not known.OTHER_UNIT.fullmatch((column.heading.bad_unit or "").casefold())
        and (column.sample or column.heading.doubt < 3)
        and column not in claimed
    ]
    return sorted(columns, key=lambda column: column.heading.doubt + UNNAMED * bool(column.heading.bad_unit))


def _likeliest(layout: Layout, columns: list[Column], role: str) -> Column | None:
    best = columns[0].heading if columns else None
    tied = [c for c in columns if best and (c.heading.doubt, c.heading.bad_unit) == (best.doubt, best.bad_unit)]
    tied = [column for column in tied if column.heading.number is None] or tied  # Voltage, over an auxiliary V1
    if best and best.doubt >= UNNAMED + 3 and not best.bad_unit:  # no name tells these apart
        tied = [column for column in columns if not column.heading.bad_unit]
    if len(tied) > 1:
        tied = [column for column in tied if any(sample_numbers(layout, column))] or tied[:1]
    if len({tuple(column.sample) for column in tied}) > 1:
        example = f"--column {role}={tied[0].index + 1}"
        raise InputError(f"{layout.source.name}: the {role} could be {either(map(str, tied))}; choose with {example}")
    return tied[0] if tied else None


def _numbered_cells(layout: Layout, columns: list[Column]) -> list[Column]:
    """The likeliest set of columns whose headings differ only by a number, in the order of those numbers."""
    groups: dict[tuple[str, ...], list[Column]] = {}
    for column in columns:
        heading = column.heading
        if heading.number is not None and ("cell" in heading.words or heading.doubt < UNNAMED):
            groups.setdefault(tuple(word for word in heading.words if not word.isdecimal()), []).append(column)
    for words, group in sorted(groups.items(), key=lambda item: "cell" not in item[0]):
        if "cell" in words and len({column.heading.words for column in group}) == len(group):
            return sorted(group, key=lambda column: [int(w[:6]) for w in column.heading.words if w.isdecimal()])
        live = [column for column in group if 1 < _typical_volts(layout, column)]
        others = [column for column in columns if column not in group]
        total = sum(_typical_volts(layout, column) for column in live)
        if len(live) > 1 and (not others or abs(_typical_volts(layout, others[0]) - total) < 0.1 * total):
            return sorted(live, key=lambda column: column.heading.number or 0)
    return []


def _typical_volts(layout: Layout, column: Column) -> float:
    size = 1 if column.heading.bad_unit else float(channel(layout, column, "voltage").unit.size)
    return median(sample_numbers(layout, column) or [0]) * size


def voltage_channels(layout: Layout, mapping: dict[str, Mapped]) -> tuple[list[Channel], Channel | None]:
    """The cells' own columns, and a single column for one cell or the pack."""
    given = mapping.get("voltage", _NO_CHOICE)
    roles = sorted((role for role in mapping if role.startswith("cell")), key=lambda role: int(role[4:]))
    if roles:
        columns = [mapping[role].column for role in roles]
        if roles[-1] != f"cell{len(roles)}" or not all(columns):
            raise InputError("--column: give a column for every cell from cell1 up")
        return [channel(layout, c, role, mapping[role]) for role, c in zip(roles, columns, strict=True) if c], None
    if given.column or given.ignore:
        return [], channel(layout, given.column, "voltage", given) if given.column else None
    candidates = _candidates(layout, "V", mapping)
    cells = _numbered_cells(layout, candidates)
    others = [column for column in candidates if column not in cells]
    if cells:
        whole = next((c for c in others if c.heading.doubt < 3 and c.sample and not c.heading.bad_unit), None)
    else:
        whole = _likeliest(layout, others, "voltage")
    single = channel(layout, whole, "voltage", given) if whole else None
    return [channel(layout, cell, "voltage", given) for cell in cells], single


def current_channels(layout: Layout, mapping: dict[str, Mapped]) -> list[Channel]:
    """No column, one, or a charge and a discharge column in that order."""
    given = mapping.get("current", _NO_CHOICE)
    if given.column or given.ignore:
        return [channel(layout, given.column, "current", given)] if given.column else []
    candidates = _candidates(layout, "A", mapping)
    pair = [[c for c in candidates[:2] if c.heading.says(way)] for way in (known.CHARGE, known.DISCHARGE)]
    if all(len(side) == 1 for side in pair) and pair[0] != pair[1]:
        return [channel(layout, side[0], "current", given) for side in pair]
    column = _likeliest(layout, candidates, "current")
    return [channel(layout, column, "current", given)] if column else []


def temperature_channels(layout: Layout, mapping: dict[str, Mapped]) -> list[Channel]:
    """Every probe on the cell."""
    given = mapping.get("temp", _NO_CHOICE)
    if given.column or given.ignore:
        return [channel(layout, given.column, "temp", given)] if given.column else []
    columns = [c for c in _candidates(layout, "°C", mapping) if not c.heading.bad_unit]
    columns = [column for column in columns if sample_numbers(layout, column) or not column.sample]
    named = [column for column in columns if column.heading.doubt < UNNAMED]
    return [channel(layout, column, "temp", given) for column in named or columns]


def passed_over(layout: Layout, used: list[Column]) -> list[Column]:
    """Other columns that someone might have expected the reader to take."""
    return [
        column
        for column in layout.columns
        if column not in used
        and column.sample
        and column.heading.base
        and not column.heading.bad_unit
        and not column.heading.says(known.NOT_A_READING)
    ]
