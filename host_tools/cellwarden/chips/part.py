"""One chip with all of its numbers settled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ..errors import InputError
from .family import Circuit, Family
from .rules import Rules
from .settings import Value, Values

# (lower, upper): a trip and a release level that must not cross, or the chip would trip and release for ever.
ORDERED = (
    ("ov_release", "ov"),
    ("uv", "uv_release"),
    ("otc_release", "otc"),
    ("otd_release", "otd"),
    ("utc", "utc_release"),
    ("utd", "utd_release"),
    ("ot_release", "ot"),
    ("ctl_low", "ctl_high"),
    ("ctl_low_vdd", "ctl_high_vdd"),
    ("sleep_wake", "sleep_enter"),
    ("direction_release", "direction"),
)
CORNERS = ("early", "late")


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    family: Family
    typical: Mapping[str, Value]
    """Every setting that the part has: µV, µs, m°C, Ω, µΩ, percent of VDD, or a word."""
    own_limits: Mapping[str, tuple[int, int]] | None = None
    """A chip file's minimums and maximums, in place of the family's."""
    corner: str | None = None

    @property
    def cells(self) -> int:
        return self.family.cells

    @cached_property
    def values(self) -> Mapping[str, Value]:
        """What the rules run on: the typical values, or those of the corner."""
        return self._corner_values() if self.corner else self.typical

    @cached_property
    def rules(self) -> Rules:
        return self.family.rules(Values(self.family.settings, self.values))

    @cached_property
    def circuit(self) -> Circuit:
        return self.family.circuit(Values(self.family.settings, self.values))

    def number(self, name: str) -> int:
        return int(self.values[name])

    def show(self, name: str, value: Value | None = None) -> str:
        """The setting's value, or `value`, with its unit."""
        return self.family.settings[name].show(self.values[name] if value is None else value)

    def limits(self, name: str, wide: bool = False) -> tuple[int, int] | None:
        """The sheet's minimum and maximum at 25 °C, or over its widest range. None where it gives none."""
        if self.own_limits is not None:
            return self.own_limits.get(self._limited_as(name))
        setting = self.family.settings[self._limited_as(name)]
        tolerance = (setting.wide if wide else None) or setting.tolerance
        return tolerance.around(int(self.typical[name])) if tolerance else None

    def _limited_as(self, name: str) -> str:
        trip = name.removesuffix("_release")
        return trip if self.family.ties_releases and self.typical.get(trip) == self.typical[name] else name

    def with_values(self, **values: Value) -> Part:
        """The same chip with other numbers, unchecked."""
        return replace(self, typical={**self.typical, **values})

    def at_corner(self, corner: str | None) -> Part:
        """Early trips soonest and holds a gate off furthest; late is the opposite. Delays are shortest at early."""
        if corner is not None and corner not in CORNERS:
            raise InputError(f"--corner {corner}: choose early or late")
        return replace(self, corner=corner)

    @property
    def without_limits(self) -> list[str]:
        """The thresholds and delays that stay typical in a corner, because the sheet gives them no limits."""
        return [name for name in self.typical if self._is_measured(name) and self.limits(name) is None]

    def _is_measured(self, name: str) -> bool:
        return self.family.settings[name].unit in ("V", "s", "°C", "%")

    def _corner_values(self) -> dict[str, Value]:
        states = self.at_corner(None).rules.states
        # A level is early at its minimum if rising past it trips, or if falling below it releases.
        early_is_low = {test.level.name: not test.rising for s in states if s.release for test in s.release.tests}
        for state in reversed(states):
            early_is_low |= {test.level.name: test.rising for test in state.trip.tests}
        values = dict(self.typical)
        for name in values:
            if self._is_measured(name) and (limits := self.limits(name, wide=True)):
                values[name] = limits[0] if early_is_low.get(name, True) == (self.corner == "early") else limits[1]
        for lower, upper in ORDERED:
            if lower in values and int(values[lower]) > int(values[upper]):
                release, trip = (upper, lower) if upper.endswith("_release") else (lower, upper)
                values[release] = values[trip]
        return values
