"""The pack's future for as long as nobody touches it and the gates stay as they are.

It is a series of points that depends only on where it starts, so how far anyone looks ahead changes nothing.
"""

from collections.abc import Callable, Generator, Iterator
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
_FINEST_FOR_PICTURES_US = 1000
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
    signature: object


def pins_of(meters: list[float]) -> Pins:
    """Microvolts, and thousandths of a degree."""
    volts = meters[: Meter.CELSIUS]
    if max(volts) > _PIN_LIMIT or min(volts) < -_PIN_LIMIT:
        volts = [max(-_PIN_LIMIT, min(_PIN_LIMIT, value)) for value in volts]
    return (*[round(value * 1e6) for value in volts], round(meters[Meter.CELSIUS] * 1e3))


def _stride_us(leg: Leg, t_us: int) -> float:
    slope, curvature = leg.motion.pace((t_us - leg.start_us) / 1e6, _PER_VOLT)
    return min(
        max(1e6 / slope, _FINEST_FOR_PICTURES_US) if slope else inf,
        1e6 * sqrt(8 * STRAY_VOLTS / curvature) if curvature else inf,
    )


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
            t_us = yield from self._along(leg, end_us)
            state = self._state_after(leg, draw, t_us)

    def state_at(self, point: Point, t_us: int) -> Array:
        """The state at `t_us`, which is no later than the point after `point`."""
        if t_us == point.t_us:
            return point.leg.state(t_us)
        draw, _ = self._around.load.draw.at(point.t_us - self._around.load_since_us)
        return self._state_after(point.leg, draw, t_us)

    def _motion(self, draw: Draw, state: Array) -> Motion:
        return self._circuit.motion(self._around, draw, self._drive, state)

    def _point(self, leg: Leg, t_us: int) -> Point | None:
        meters = leg.meters(t_us)
        if meters is None:
            return None
        pins = pins_of(meters)
        return Point(t_us, pins, meters, leg, self._signature(pins))

    def _along(self, leg: Leg, end_us: int) -> Generator[Point, None, int]:
        """Yields the leg's points, and returns the time at which it ends: `end_us`, or where a piece is left."""
        t_us, point = leg.start_us, self._point(leg, leg.start_us)
        while point:
            yield point
            if t_us + 1 == end_us:
                return end_us
            early, signature = t_us, point.signature
            t_us += max(1, int(min(_stride_us(leg, t_us), end_us - 1 - t_us)))
            point = self._point(leg, t_us)
            if point and point.signature == signature:
                if t_us + 1 == end_us:
                    return end_us
                continue
            while t_us - early > 1:
                middle = (early + t_us) // 2
                probe = self._point(leg, middle)
                if probe and probe.signature == signature:
                    if point and middle - early > _FINEST_FOR_PICTURES_US:
                        yield probe  # so that a close-up shows a slope up to the crossing, not a step
                    early = middle
                else:
                    t_us, point = middle, probe
        return t_us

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
