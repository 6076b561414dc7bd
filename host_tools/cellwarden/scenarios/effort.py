"""Ends a loop that would take too long to follow, with a message that says what it is doing."""

from ..errors import InputError
from ..units import show, show_time

MOST_POINTS = 500_000
_LOOK_EVERY = 5000
_PATIENCE = 40_000
_HOPELESS = 10  # times the limit; a loop that is projected to need less may yet stop by itself


class Effort:
    """Counts the points and output changes of one advance."""

    def __init__(self, now_us: int, points: int, changes: int) -> None:
        self._first = points
        self._last = now_us, points, changes

    def check(self, now_us: int, points: int, changes: int, steady_until_us: int) -> None:
        """`steady_until_us` is how long nothing outside the loop will disturb it."""
        then_us, then_points, then_changes = self._last
        if points - then_points < _LOOK_EVERY:
            return
        self._last = now_us, points, changes
        elapsed_us, switchings = max(1, now_us - then_us), changes - then_changes
        chatters = switchings * 100 > _LOOK_EVERY
        projected = (points - then_points) * (steady_until_us - now_us) / elapsed_us
        hopeless = chatters and projected > _HOPELESS * MOST_POINTS
        if points - self._first <= (_PATIENCE if hopeless else MOST_POINTS):
            return
        if chatters:
            what = f"the chip's outputs change every {show(elapsed_us / switchings / 1e6, 's', 2)}"
            advice = "shorten the run, or end the cause with a step"
        else:
            what, advice = "the load keeps changing", "shorten the run, or give the load's average current"
        raise InputError(
            f"at {show_time(now_us)} {what}, and following that until {show_time(steady_until_us)} "
            f"takes more than the limit of {MOST_POINTS:,} points; {advice}"
        )
