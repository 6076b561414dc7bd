"""A value change dump: gates and states as wires, pins as real numbers."""

import re
from typing import TextIO

import numpy as np
from vcd import VCDWriter

from ..units import show_time
from .panels import is_driven
from .subject import Array, Subject

_SCOPE = "protector"
_CHUNK = 100_000


def _wires(subject: Subject) -> dict[str, tuple[Array, Array]]:
    states = (state.name for state in subject.replay.part.rules.states)
    return {name: subject.wire(name) for name in ("co", "do", "pump", "pull_up", "pull_down", *states)}


def _reals(subject: Subject) -> dict[str, tuple[Array, Array]]:
    """Named as a trace's columns are."""
    trace, reals = subject.replay.trace, {}
    for pin in subject.replay.part.rules.pins:
        if pin in trace.pins and is_driven(pin, trace.pins[pin]):
            name, scale = ("temp_c", 1e3) if pin == "temp" else (f"{pin}_v", 1e6)
            reals[name] = trace.t_us, trace.pins[pin] / scale
    for lane in subject.lanes:
        name = re.sub(r"[^a-z0-9]+", "_", f"{lane.name} {lane.unit}".lower()).strip("_") or "lane"
        while name in reals:
            name += "_"
        known = np.isfinite(lane.values)
        reals[name] = lane.t_us[known], lane.values[known].astype(float)
    return reals


def _changes(subject: Subject, t_us: Array, values: Array) -> tuple[Array, Array]:
    """The rows within the run that end an instant on a new value."""
    t_us = np.maximum(t_us, subject.start_us)
    counts = (t_us <= subject.end_us) & (np.diff(t_us, append=subject.end_us + 1) != 0)
    t_us, values = t_us[counts], values[counts].astype(float)
    new = np.diff(values, prepend=np.nan) != 0
    return t_us[new], values[new]


def dump(subject: Subject, file: TextIO) -> None:
    shift_us = min(0, subject.start_us)  # the format has no negative times
    comment = subject.provenance.replace("$", "") + (f"; time 0 is {show_time(shift_us)}" if shift_us else "")
    writer = VCDWriter(
        file, "1 us", date="", comment=comment, check_values=False, init_timestamp=subject.start_us - shift_us
    )
    wires, reals = _wires(subject), _reals(subject)
    variables = [writer.register_var(_SCOPE, name, "wire", 1) for name in wires]
    variables += [writer.register_var(_SCOPE, name, "real") for name in reals]
    signals = [_changes(subject, *signal) for signal in (*wires.values(), *reals.values())]
    times, values = (np.concatenate(columns) for columns in zip(*signals, strict=True))
    owners = np.repeat(np.arange(len(signals)), [len(t_us) for t_us, _ in signals])
    order = np.argsort(times, kind="stable")
    for rows in np.array_split(order, len(order) // _CHUNK + 1):
        for t_us, owner, value in zip(times[rows].tolist(), owners[rows].tolist(), values[rows].tolist(), strict=True):
            writer.change(variables[owner], t_us - shift_us, bool(value) if owner < len(wires) else value)
    writer.close(subject.end_us - shift_us)
