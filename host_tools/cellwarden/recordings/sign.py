"""Which way a log's current flows: from a flag, a state column, the voltage's response, or the heading."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..errors import InputError
from . import vocabulary as known
from .layout import Column, Layout, is_value
from .model import Floats, Ints, Mask, ReadOptions, counted, spread
from .table import Field

_WORDS = {"negative": -1, "-": -1, "positive": 1, "+": 1}
_SMALLEST_RESPONSE_UV = 2_000
_LARGEST_RESPONSE = 0.25  # of the voltage; more is something being connected
_SMALLEST_TREND_UV = 10_000


@dataclass(frozen=True)
class Sign:
    discharge: int  # the sign of a discharge in the file, or 0 where the state column gives it row by row
    evidence: str
    doubt: str | None = None

    def __str__(self) -> str:
        return {-1: "negative is discharge", 1: "positive is discharge", 0: "unsigned"}[self.discharge]


def _way(state: str) -> int:
    """+1 for charging, -1 for discharging."""
    return -1 if known.DISCHARGING_STATE.search(state) else 1 if known.CHARGING_STATE.search(state) else 0


def _parse_states(cells: pl.Series) -> tuple[Ints, Mask]:
    ways = {state: _way(state.strip()) for state in cells.drop_nulls().unique()}
    values = cells.replace_strict(ways, default=0, return_dtype=pl.Int8).fill_null(0) if ways else None
    return np.zeros(len(cells), np.int8) if values is None else values.to_numpy(), np.ones(len(cells), bool)


def state_field(layout: Layout) -> Field | None:
    """A column that says in words whether the cell is charging."""
    wordy = [column for column in layout.columns if column.sample and not is_value(column.sample[0])]
    columns = [c for c in wordy if c.heading.says(known.STATE) or c.heading.words in (("step", "name"), ("step",))]
    columns += [column for column in wordy if {-1, 1} <= set(map(_way, set(column.sample)))]
    best = max(columns, key=lambda column: any(map(_way, set(column.sample))), default=None)
    return Field(best, _parse_states, "a state") if best else None


def _from_states(amps: Floats, states: Ints, column: Column) -> Sign | None:
    moving = np.abs(amps) > 0.02 * np.abs(amps).max()
    signs = [np.sign(amps[moving & (states == way)]) for way in (1, -1)]
    charging, discharging = (float(side.mean()) if side.size else 0.0 for side in signs)
    if min(charging, discharging) > 0.9 and amps.min() > -0.02 * amps.max():
        return Sign(0, f"{column} gives the direction of each row")
    if charging * discharging <= 0 and max(abs(charging), abs(discharging)) > 0.8:
        way, name = (discharging, "discharge") if abs(discharging) > 0.8 else (-charging, "charge")
        return Sign(int(np.sign(way)), f"it agrees with the rows that {column} marks as {name}")
    return None


def _from_steps(amps: Floats, volts: Ints) -> tuple[Sign | None, int]:
    """A cell's voltage drops at once when the load grows. Gives the number of steps that show it, too."""
    change = np.diff(amps)
    steps = np.flatnonzero(np.abs(change, out=change) > 0.1 * np.ptp(amps))[:100_000]
    response = (volts[steps + 1].astype(np.int64) - volts[steps]) * np.sign(amps[steps + 1] - amps[steps])
    noise = np.median(np.abs(spread(volts[1:]).astype(np.int64) - spread(volts[:-1])))
    floor = _SMALLEST_RESPONSE_UV if len(volts) < 10 or len(steps) > 30 else max(_SMALLEST_RESPONSE_UV, 4 * noise)
    response = response[(np.abs(response) >= floor) & (np.abs(response) < _LARGEST_RESPONSE * abs(volts.max()))]
    rising = int((response > 0).sum())
    agreeing = max(rising, len(response) - rising)
    if response.size and agreeing >= 0.8 * len(response) and agreeing * 4 >= len(steps):
        how = "follows" if rising == agreeing else "moves against"
        evidence = f"the voltage {how} the current at {agreeing} of {counted(len(response), 'step')}"
        return Sign(-1 if rising == agreeing else 1, evidence), agreeing
    return None, 0


def _from_trend(amps: Floats, volts: Ints) -> Sign | None:
    """Under a steady current, the voltage creeps the way the charge goes."""
    stride = len(amps) // 200 + 1
    amps, volts = amps[::stride], volts[::stride]
    steady = (np.abs(np.diff(amps)) < 0.2 * np.abs(amps[1:])) & (np.abs(amps[1:]) > 0.05 * np.abs(amps).max())
    moves = (np.diff(volts.astype(np.int64)) * np.sign(amps[1:]))[steady]
    up, down = int(moves[moves > 0].sum()), -int(moves[moves < 0].sum())
    if np.count_nonzero(moves) < 3 or max(up, down) < _SMALLEST_TREND_UV:
        return None
    if min(up, down) * 3 < max(up, down):
        if up > down:
            return Sign(-1, "the voltage rises under a positive current and falls under a negative one")
        return Sign(1, "the voltage falls under a positive current and rises under a negative one")
    if amps.min() > -0.02 * amps.max() and np.ptp(volts) > 300_000:
        doubt = "the voltage both rises and falls though no current is negative: the log may not show its direction"
        return Sign(-1, "the usual convention", doubt)
    return None


def _from_voltage(amps: Floats, volts: Ints) -> Sign | None:
    (steps, count), trend = _from_steps(amps, volts), _from_trend(amps, volts)
    if steps and trend and not trend.doubt and steps.discharge != trend.discharge and count < 3:
        return replace(trend, doubt=f"the sign of the current is in doubt, since {steps.evidence}; give --discharge")
    return replace(steps, doubt=trend.doubt) if steps and trend else steps or trend


def find_sign(
    amps: Floats, column: Column, volts: Ints | None, states: tuple[Ints, Column] | None, options: ReadOptions
) -> Sign:
    if options.discharge is not None:
        if options.discharge.lower() not in _WORDS:
            raise InputError(f"--discharge {options.discharge}: choose negative or positive")
        return Sign(_WORDS[options.discharge.lower()], "as given")
    sign = _from_states(amps, *states) if states else None
    if not sign and volts is not None and len(volts) > 1:
        sign = _from_voltage(amps, volts)
    if sign:
        return sign
    positive = amps.max() > 0 and amps.min() > -0.1 * amps.max()
    if positive and column.heading.says(known.DISCHARGE):
        return Sign(1, "the heading calls it a load or a discharge")
    if positive and volts is None and not column.heading.says(known.CHARGE):
        return Sign(1, "a log of positive current alone is what a load draws")
    doubt = "the current is all positive and is read as charging; if it is a load, give --discharge positive"
    return Sign(-1, "the usual convention; nothing in the data says otherwise", doubt if positive else None)
