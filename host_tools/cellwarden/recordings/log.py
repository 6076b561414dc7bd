"""Reads a log of time, voltage, current and temperature."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from .. import units
from ..errors import InputError
from .channels import Channel, current_channels, passed_over, temperature_channels, unit_in_doubt, voltage_channels
from .layout import Column, Layout
from .mapping import SENSE_PINS, Mapped, chosen_cells, read_mapping
from .model import Floats, Ints, Mask, ReadOptions, Recording, Report, at_lines, counted, spread
from .opening import open_layout
from .sign import find_sign, state_field
from .table import MISSING, Field, Table, read_table
from .time_axis import BackwardsError, steady_times
from .time_column import TimeColumn, no_header, read_as_time, time_columns

_UNUSED_BELOW_UV = 100_000
_PROBE_RANGE_MC = (-100_000, 400_000)  # an unplugged probe reads far outside this


def _filled(values: Ints, missing: Mask) -> Ints:
    """Each gap holds the reading before it; one at the start takes the first reading."""
    source = np.where(missing, np.argmin(missing), np.arange(len(values), dtype=np.int32))
    return values[np.maximum.accumulate(source)]


def _readings(table: Table, channel: Channel, report: Report) -> Ints:
    values = table.values.pop(channel.field)
    missing = values == MISSING
    if missing.all():
        raise InputError(f"{report.path}, {channel.column}: the column is empty; choose another with --column")
    if not missing.any():
        return values
    where = f"{counted(int(missing.sum()), 'row')} ({at_lines(table.lines[missing])})"
    report.warnings.append(f"{channel.column} is empty in {where}; the nearest earlier reading holds")
    return _filled(values, missing)


def _voltages(
    table: Table, cells: list[Channel], whole: Channel | None, options: ReadOptions, report: Report
) -> list[Ints]:
    live = [cell for cell in cells if table.values[cell.field].max() >= _UNUSED_BELOW_UV]
    used = cells[: cells.index(live[-1]) + 1] if live else [] if whole else cells
    for cell in cells[len(used) :]:
        report.notes.append(f"{cell.column} reads 0 V or nothing throughout, so it is an unused channel")
    if not used:
        if whole:
            chosen_cells(options, 1)
            report.columns.append(whole.taken("voltage"))
        return [_readings(table, whole, report)] if whole else []
    volts = [_readings(table, cell, report) for cell in used]
    levels = np.array([np.median(spread(values)) for values in volts])
    rises = np.diff(levels, prepend=0)
    if len(volts) > 1 and levels[1] > 5e6 and ((rises > 2e6) & (rises < 5e6)).all():
        report.notes.append("the cell columns rise like taps measured from the bottom, so each cell is a difference")
        volts = [volts[0], *(upper - lower for lower, upper in pairwise(volts))]
    chosen = chosen_cells(options, len(used))
    report.columns += [used[index].taken(f"cell{number}") for number, index in enumerate(chosen, 1)]
    return [volts[index] for index in chosen]


def _might_be_milliamperes(amps: Floats, column: Column) -> bool:
    whole_numbers = all(cell.lstrip("+-").isdigit() for cell in column.sample)
    return bool(max(amps.max(), -amps.min()) >= (50 if whole_numbers else 400))


def _current(
    table: Table, channels: list[Channel], state: Field | None, volts: Ints | None, options: ReadOptions, report: Report
) -> Floats:
    if len(channels) == 2:
        charge, discharge = (table.values.pop(channel.field) for channel in channels)
        report.columns += [channels[0].taken("charge current"), channels[1].taken("discharge current")]
        report.sign, report.sign_evidence = "unsigned", "charge and discharge have a column each"
        return np.asarray((np.abs(charge * (charge != MISSING)) - np.abs(discharge * (discharge != MISSING))) / 1e9)
    amps = _readings(table, channels[0], report) / 1e9
    states = (table.values[state], state.column) if state else None
    sign = find_sign(amps, channels[0].column, volts, states, options)
    report.columns.append(channels[0].taken("current"))
    if channels[0].remark == "unit assumed" and _might_be_milliamperes(amps, channels[0].column):
        report.warnings.append(
            f"{channels[0].column} has no unit and is read as amperes; if that is wrong, give --column current=:mA"
        )
    report.sign, report.sign_evidence = str(sign), sign.evidence
    report.warnings += [sign.doubt] if sign.doubt else []
    if sign.discharge > 0 or (states and not sign.discharge):
        np.negative(amps, out=amps, where=states[0] < 0 if states and not sign.discharge else True)
    return amps


def _temperatures(table: Table, probes: list[Channel], given: bool, report: Report) -> tuple[Ints | None, Ints | None]:
    hottest = coldest = None
    for probe in probes:
        values = table.values.pop(probe.field)
        missing = (values < _PROBE_RANGE_MC[0]) | (values > _PROBE_RANGE_MC[1])
        unstated = probe.remark == "unit assumed" or len(probes) > 1
        if missing.all() or (unstated and not given and not values[~missing].any()):
            report.notes.append(f"{probe.column} holds no temperature, so it is an unused channel")
            continue
        if missing.any():
            report.notes.append(
                f"{probe.column} has no reading in {counted(int(missing.sum()), 'row')}; the last holds"
            )
            values = _filled(values, missing)
        if not given and not values.any():
            report.warnings.append(f"{probe.column} is 0 throughout; if it is unused, give --column temp=none")
        if probe.remark == "unit assumed" and np.median(spread(values)) > 100_000:
            report.warnings.append(f"{probe.column} is too hot for °C; give its unit, like --column temp=:0.1C or :K")
        report.columns.append(probe.taken("temperature"))
        hottest = values if hottest is None else np.maximum(hottest, values)
        coldest = values if coldest is None else np.minimum(coldest, values)
    return hottest, coldest


def _let_last_count(t_us: Ints, columns: list[Ints | Floats | None], report: Report) -> None:
    """Rows that share a time take the last one's values, in place: a long log has no room for a copy."""
    overridden = np.flatnonzero(t_us[1:] == t_us[:-1])
    last = np.searchsorted(t_us, t_us[overridden], side="right") - 1
    for values in columns:
        if values is not None:
            values[overridden] = values[last]
    if overridden.size:
        told = report.warnings if overridden.size * 3 > len(t_us) else report.notes
        told.append(f"{counted(overridden.size, 'row')} had the same time as the next, to 1 µs; the last one counts")


def _read_timed(
    layout: Layout, fields: list[Field], given: Mapped | None, options: ReadOptions
) -> tuple[Table, Ints, TimeColumn, Report]:
    """Tries the time columns in turn until one does not restart."""
    columns: list[Column | None] = [*time_columns(layout, given, options)[:3]] or [None]
    attempts = [(column, len(columns) == 1) for column in columns] + [(columns[0], True)] * (len(columns) > 1)
    failure: InputError | None = None
    for column, last_resort in attempts:
        report = Report(layout.source.name, str(layout))
        try:
            time = read_as_time(layout, column, given, options)
            table = read_table(layout, [time.field, *fields], options)
            return table, steady_times(table, time, options, report, last_resort), time, report
        except InputError as error:
            if failure is None and not isinstance(error, BackwardsError):
                raise
            failure = failure or error
    assert failure
    raise failure


def _fixed_voltage(text: str) -> int:
    try:
        microvolts = units.parse_micro(text, "V")
    except InputError as error:
        raise InputError(f"--voltage: {error}") from None
    if not 0 < microvolts <= 50_000_000:
        raise InputError(f"--voltage {text} should be a cell's voltage, like 3.7V")
    return microvolts


def log_from(layout: Layout, options: ReadOptions) -> Recording:
    mapping = read_mapping(layout, options)
    for pin in mapping.keys() & SENSE_PINS:
        raise InputError(f"--column {pin}=…: a log has no pins; map time, voltage or cells, current and temp")
    fixed_uv = None if options.voltage is None else _fixed_voltage(options.voltage)
    cells, whole = ([], None) if fixed_uv else voltage_channels(layout, mapping)
    currents, probes = current_channels(layout, mapping), temperature_channels(layout, mapping)
    voltages = [*cells, whole] if whole else cells
    if any(v.remark.startswith("unit from") for v in voltages) and currents and currents[0].remark == "unit assumed":
        raise unit_in_doubt(layout, currents[0].column, "the voltage is in mV")
    if not voltages and not currents:
        if not layout.header:
            raise no_header(layout)
        raise InputError(
            f"{layout.source.name}, line {layout.header_line}: no column is named as a voltage or a current; "
            f"give them like --column voltage=2:V --column current=3:A. {layout.choices}"
        )
    state = state_field(layout) if len(currents) == 1 else None
    fields = [channel.field for channel in voltages + currents + probes] + ([state] if state else [])
    table, t_us, time, report = _read_timed(layout, fields, mapping.get("time"), options)
    report.columns.append(time.taken)
    report.warnings += [time.doubt] if time.doubt else []
    table.account(report)
    volts = _voltages(table, cells, whole, options, report)
    if fixed_uv:
        volts = [np.full(len(t_us), fixed_uv, np.int32)]
        report.notes.append(f"the voltage is {units.show(fixed_uv / 1e6, 'V')} throughout, as given")
    rest = [column for column in layout.columns if column not in [channel.column for channel in currents]]
    logged = volts[0] if voltages or (fixed_uv and any(column.heading.base == "V" for column in rest)) else None
    amps = _current(table, currents, state, logged, options, report) if currents else None
    hottest, coldest = _temperatures(table, probes, "temp" in mapping, report)
    _let_last_count(t_us, [*volts, amps, hottest, coldest], report)
    used = [layout.columns[taken.number - 1] for taken in report.columns if taken.number]
    if others := passed_over(layout, used + [channel.column for channel in probes] + [time.field.then or used[0]]):
        names = [column.name or str(column) for column in others]
        report.notes.append(f"not used: {', '.join(names[:8])}{', …' * (len(names) > 8)}")
    return Recording(t_us, tuple(volts), amps, hottest, coldest, report)


def read_log(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """A cycler log, a profiler export or a scope capture, as text or as a workbook."""
    options = options or ReadOptions()
    return log_from(open_layout(path, options), options)
