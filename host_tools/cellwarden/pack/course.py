"""The pack's future for as long as nobody touches it and the gates stay as they are.

It is a series of points that depends only on where it starts, so how far anyone looks ahead changes nothing.
"""

from collections.abc import Callable, Iterator
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from protector.kernel import LIMIT

from .attachments import Draw, Surroundings
from .circuit import Circuit, Drive, Meter
from .network import Array, Motion

Pins = tuple[int, ...]

LAST_US = 1000 * 86400 * 10**6
# Between two points a pin strays at most this far from a straight line, so only a shallower graze can be missed.
STRAY_VOLTS = 50e-6
# For pictures, points are also so close that cells, VM, VI, VMC and VMD move by no more than this, or 1 ms apart.
_PER_VOLT = 1 / np.array([0.002, 0.002, 0.002, 0.01, 0.0005, 0.01, 0.01])
_FINEST_FOR_PICTURES = 1e-3
_PIN_LIMIT = LIMIT / 1e6
_DIODE_METERS = {"co": Meter.CO_AMPS, "do": Meter.DO_AMPS}


class Leg(NamedTuple):
    """A stretch of time with one closed-form solution."""

    start_us: int
    motion: Motion

    def state(self, t_us: int) -> Array:
        return self.motion.state((t_us - self.start_us) / 1e6)

    def meters(self, t_us: int) -> list[float] | None:
        return self.motion.meters((t_us - self.start_us) / 1e6)

    def diodes(self) -> list[str]:
        """The FETs, "co" or "do", whose body diode conducts."""
        return [piece.label for piece in self.motion.pieces if piece.label]

    def coulombs(self, diode: str, t_us: int) -> float:
        return abs(self.motion.integral(_DIODE_METERS[diode], (t_us - self.start_us) / 1e6))


class Point(NamedTuple):
    t_us: int
    pins: Pins
    meters: list[float]
    leg: Leg


def pins_of(meters: list[float]) -> Pins:
    """Microvolts, and thousandths of a degree."""
    volts = meters[: Meter.CELSIUS]
    if max(volts) > _PIN_LIMIT or min(volts) < -_PIN_LIMIT:
        volts = [max(-_PIN_LIMIT, min(_PIN_LIMIT, value)) for value in volts]
    return (*[round(value * 1e6) for value in volts], round(meters[Meter.CELSIUS] * 1e3))


class Course:
    """`signature` maps pins to a value that changes when a threshold is crossed. Each such microsecond is a point."""

    def __init__(
        self, circuit: Circuit, around: Surroundings, drive: Drive, signature: Callable[[Pins], object]
    ) -> None:
        self._circuit, self._around, self._drive, self._signature = circuit, around, drive, signature

    def points(self, t_us: int, state: Array) -> Iterator[Point]:
        """The first point is at `t_us`."""
        since_us = self._around.load_since_us
        while t_us <= LAST_US:
            draw, edge_us = self._around.load.draw.at(t_us - since_us)
            end_us = LAST_US + 1 if edge_us is None else since_us + edge_us
            leg = Leg(t_us, self._motion(draw, state))
            point = self._point(leg, t_us)
            while point:
                yield point
                t_us, point = self._next(point, end_us)
            state = self._state_after(leg, draw, t_us)

    def state_at(self, point: Point, t_us: int) -> Array:
        """The state at `t_us`, which is no later than the point after `point`."""
        if t_us == point.t_us:
            return point.leg.state(t_us)
        draw, _ = self._around.load.draw.at(point.t_us - self._around.load_since_us)
        return self._state_after(point.leg, draw, t_us)

    def _motion(self, draw: Draw, state: Array) -> Motion:
        return self._circuit.motion(self._around, draw, self._drive, state)

    @staticmethod
    def _point(leg: Leg, t_us: int) -> Point | None:
        meters = leg.meters(t_us)
        return None if meters is None else Point(t_us, pins_of(meters), meters, leg)

    def _next(self, point: Point, end_us: int) -> tuple[int, Point | None]:
        """The next point and its time; or, with None, the time at which the leg ends."""
        leg, early = point.leg, point.t_us
        if early + 1 == end_us:
            return end_us, None
        slope, curvature = leg.motion.pace((early - leg.start_us) / 1e6, _PER_VOLT)
        seconds = min(
            max(1 / slope, _FINEST_FOR_PICTURES) if slope else inf,
            sqrt(8 * STRAY_VOLTS / curvature) if curvature else inf,
        )
        late = early + max(1, int(min(seconds * 1e6, end_us - 1 - early)))
        signature = self._signature(point.pins)
        found = self._point(leg, late)
        if found and self._signature(found.pins) == signature:
            return (end_us, None) if late + 1 == end_us else (late, found)
        while late - early > 1:
            middle = (early + late) // 2
            probe = self._point(leg, middle)
            if probe and self._signature(probe.pins) == signature:
                early = middle
            else:
                late, found = middle, probe
        return late, found

    def _state_after(self, leg: Leg, draw: Draw, t_us: int) -> Array:
        """A small capacitor moves volts in a microsecond, so a piece that ends within the last one is left in time."""
        motion, good, end = leg.motion, (t_us - 1 - leg.start_us) / 1e6, (t_us - leg.start_us) / 1e6
        for _ in range(8):
            if motion.meters(end) is not None:
                break
            bad = end
            for _ in range(20):
                middle = (good + bad) / 2
                good, bad = (good, middle) if motion.meters(middle) is None else (middle, bad)
            motion, good, end = self._motion(draw, motion.state(bad)), 0.0, end - bad
        return motion.state(end)
