"""Plays a whole log, letting the sense pins follow the gates as they would in the pack.

A log keeps drawing its current after a trip. Played as it is, most chips would release a millisecond later and
trip again for as long as it lasted. Here a blocked load lifts the sense pin, so a fault holds until the load goes.
"""

from dataclasses import dataclass

import numpy as np

from ..engine import Event, Replay, Session, Trace
from ..targets import Target
from .first_trip import first_trip
from .wiring import NORMAL, Drive, Wiring

MOST_CHANGES = 2000  # after the first trip; each costs a round trip to the target
_FIRST_WINDOW, _LARGEST_WINDOW = 32, 1 << 17


@dataclass
class _Loop:
    wiring: Wiring
    session: Session
    changes: list[Event]
    drives: list[tuple[int, Drive]]

    def _rows(self, count: int) -> Trace:
        """The pins now, and at the crossings in the next `count` rows."""
        now_us = self.session.now_us
        first = int(np.searchsorted(self.wiring.duty.t_us, now_us, side="right")) - 1
        trace = self.wiring.trace(slice(first, first + count + 1), self.drives[-1][1])
        trace = trace.thinned(self.wiring.part.rules) if count > _FIRST_WINDOW else trace
        return Trace(np.maximum(trace.t_us, now_us), trace.pins)

    def run_until(self, end_us: int) -> None:
        """With no gate moving on the way."""
        rows = int(np.searchsorted(self.wiring.duty.t_us, end_us))
        for start in range(0, rows, _LARGEST_WINDOW):
            trace = self.wiring.trace(slice(start, min(rows, start + _LARGEST_WINDOW)))
            for fed in self.session.play(trace.thinned(self.wiring.part.rules)):
                self.changes += fed.changes

    def step_to_end(self, most_changes: int) -> bool:
        """Stops at each change of the outputs to put the pins right. False if there are too many."""
        window, end_us = _FIRST_WINDOW, self.wiring.duty.t_us[-1]
        while most_changes > 0:
            trace = self._rows(window)
            columns = zip(*(column.tolist() for column in trace.pins.values()), strict=True)
            pins = (dict(zip(trace.pins, values, strict=True)) for values in columns)
            fed = self.session.feed(list(zip(trace.t_us.tolist(), pins, strict=True)), stop=True)
            if not fed.changes and self.session.now_us == end_us:
                return True
            self.changes += fed.changes
            if (drive := Drive.of(self.session.outputs)) != self.drives[-1][1]:
                self.drives.append((self.session.now_us, drive))
            most_changes -= bool(fed.changes)
            window = _FIRST_WINDOW if fed.changes else min(window * 8, _LARGEST_WINDOW)
        return False

    def seen(self) -> Trace:
        """Every row up to now as the chip saw it, with a row added wherever its outputs moved the pins."""
        log_us = self.wiring.duty.t_us
        log_us = log_us[: np.searchsorted(log_us, self.session.now_us, side="right")]
        starts = np.array([t_us for t_us, _ in self.drives])
        extra = np.unique(np.append(starts, self.session.now_us))
        after = np.searchsorted(log_us, extra, side="right")
        new = log_us[after - 1] != extra
        t_us = np.insert(log_us, after[new], extra[new])
        rows = np.insert(np.arange(len(log_us), dtype=np.int32), after[new], after[new] - 1)
        pins: dict[str, np.ndarray] = {}
        edges = [*np.searchsorted(t_us, starts).tolist(), len(t_us)]
        for (_, drive), first, end in zip(self.drives, edges, edges[1:], strict=False):
            for start in range(first, end, _LARGEST_WINDOW):
                piece = slice(start, min(end, start + _LARGEST_WINDOW))
                for pin, values in self.wiring.trace(rows[piece], drive).pins.items():
                    if pin not in pins:
                        pins[pin] = np.zeros(len(t_us), np.int32)
                    pins[pin][piece] = values
        return Trace(t_us, pins)


def follow(wiring: Wiring, target: Target, most_changes: int = MOST_CHANGES) -> Replay:
    """The replay is not `complete` if the outputs change over `most_changes` times after the first trip."""
    start_us, end_us = int(wiring.duty.t_us[0]), int(wiring.duty.t_us[-1])
    first = first_trip(wiring, target)
    loop = _Loop(wiring, Session(target, wiring.part, start_us), [], [(start_us, NORMAL)])
    loop.run_until(first.t_us if first else end_us + 1)
    if first is None:
        return Replay(wiring.part, target.name, wiring.trace(), loop.changes)
    complete = loop.step_to_end(most_changes)
    return Replay(wiring.part, target.name, loop.seen(), loop.changes, complete)
