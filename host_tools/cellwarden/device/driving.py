"""Plays a trace in real time on a board that has no cell, with its pins following."""

from collections.abc import Callable

import numpy as np

from ..chips import Part
from ..engine import Event, Replay, Session, Trace
from ..errors import InputError
from ..targets import Target

_STRIDE_US = 200_000  # sent this far ahead of the pins, so that the link's delay does not show on them


def drive_pins(trace: Trace, part: Part, target: Target, progress: Callable[[float, float], None]) -> Replay:
    if not target.identity.get("board"):
        raise InputError(
            f"--drive-pins needs a flashed board, and {target.name} has no pins; give its port as --target"
        )
    trace = trace.checked(part.rules)
    rows = trace.thinned(part.rules)
    start_us, end_us = int(trace.t_us[0]), int(trace.t_us[-1])
    session = Session(target, part, start_us, drive_pins=True)
    clock = target.transport
    began = clock.now()
    changes: list[Event] = []

    def wait_for(t_us: int) -> None:
        while (left := began + (t_us - start_us) / 1e6 - clock.now()) > 0:
            clock.read(left)

    sent = 0
    for from_us in range(start_us, end_us + 1, _STRIDE_US):
        to_us = min(from_us + _STRIDE_US, end_us)
        upto = int(np.searchsorted(rows.t_us, to_us, side="right"))
        stride = [(int(rows.t_us[index]), rows.row(index)) for index in range(sent, upto)]
        changes += session.feed([*stride, (to_us, rows.row(upto - 1))]).changes
        sent = upto
        wait_for(from_us)
        progress(from_us - start_us, end_us - start_us)
    wait_for(end_us + 2 * _STRIDE_US)
    target.end_replay()
    return Replay(part, target.name, trace, changes)
