"""A part as the person at the bench knows it: the datasheet's numbers and pin names, and nothing of its rules."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from ..chips import Part, Pins
from ..chips.conditions import CELL_PINS
from .experiments import Sign, Spec, Sweep

CLEARLY_UV = 200_000
"""Far enough past a level on VM that no chip or board could doubt it."""
_REACH = {"V": 250_000, "°C": 10_000}
_ROOM = 25_000
_CTL_HIGH_UV = 5_500_000  # high even beside the fullest cell, and within a board's range


class Sheet:
    def __init__(self, part: Part) -> None:
        self._part = part
        self.family = part.family.name
        self.cells = CELL_PINS[: part.cells]
        circuit = part.circuit
        self.sense_pin, self.charger_pin, self.load_pin = circuit.sense_pin, circuit.charger_pin, circuit.load_pin

    def __contains__(self, name: str) -> bool:
        return name in self._part.typical

    def __getitem__(self, name: str) -> int:
        return int(self._part.typical[name])

    def has(self, option: str, word: str = "on") -> bool:
        return self._part.typical.get(option) == word

    def spec(self, name: str) -> Spec:
        return Spec(name, self._part.family.settings[name].unit, self[name], self._part.limits(name))

    def delay(self, name: str) -> Spec | None:
        return self.spec(name) if name in self else None

    def ends(self, name: str) -> tuple[int, int]:
        return self._part.limits(name) or (self[name], self[name])

    def between(self, lower: str, upper: str) -> int:
        """A value that every chip on the reel puts between two levels, if there is one."""
        low, high = self.ends(lower)[1], self.ends(upper)[0]
        return (low + high) // 2 if low < high else (self[lower] + self[upper]) // 2

    def all_cells(self, volts: int) -> dict[str, int]:
        return dict.fromkeys(self.cells, volts)

    @cached_property
    def resting_cell(self) -> int:
        middle = self.between("uv", "ov")
        return rounded if self["uv"] < (rounded := round(middle, -5)) < self["ov"] else middle

    @cached_property
    def rest(self) -> Pins:
        """Pins that trip nothing."""
        cold = max((self[name] for name in ("utc_release", "utd_release") if name in self), default=-40_000)
        hot = min((self[name] for name in ("otc_release", "otd_release", "ot_release") if name in self), default=85_000)
        pins = {"vm": 0, "vi": 0, "vmc": 0, "vmd": 0, "ctl": 0 if self.has("ctl_active", "high") else _CTL_HIGH_UV}
        return {**self.all_cells(self.resting_cell), **pins, "temp": _ROOM if cold < _ROOM < hot else (cold + hot) // 2}

    def sensing(self, name: str) -> Spec:
        """A current limit in its other job, as the sign of a load or charger."""
        return replace(self.spec(name), borrowed=True)

    @cached_property
    def load_level(self) -> Spec:
        """Above this, the chip takes it that a load is connected."""
        return self.spec("load_detect") if "load_detect" in self else self.sensing("doc1")

    @cached_property
    def charger_level(self) -> Spec:
        """Below this, the chip takes it that a charger is connected."""
        return Spec("charger_detect", "V", 0) if "load_detect" in self else self.sensing("coc")

    @property
    def load(self) -> Pins:
        return {self.charger_pin: self.load_level.most + CLEARLY_UV}

    @property
    def charger(self) -> Pins:
        return {self.charger_pin: self.charger_level.typical - CLEARLY_UV}

    @cached_property
    def longest_release_us(self) -> int:
        names = ("t_ov_release", "t_uv_release", "t_oc_release", "t_temp")
        return max((self.ends(name)[1] for name in names if name in self), default=0)

    def sweep(
        self, level: Spec | str, condition: str, pin: str, way: int, sign: Sign, reach: int | None = None, **more: Any
    ) -> Sweep:
        """A sweep upwards (`way` 1) or downwards (-1), from `reach` short of the level to as far beyond it.

        The reach is at least twice the sheet's tolerance. `more` holds the other fields of a Sweep.
        """
        spec = self.spec(level) if isinstance(level, str) else level
        vdd = sum({**self.rest, **(more.get("pins") or {})}[cell] for cell in self.cells)
        if spec.unit == "%":
            more["scale"] = vdd / 100
        elif spec.name.endswith("_vdd"):
            more["offset"] = vdd
        scale = more.get("scale", 1)
        centre = round(more.get("offset", 0) + scale * spec.typical)
        tolerance = max(abs(limit - spec.typical) for limit in spec.limits or (spec.typical,))
        reach = max(reach or _REACH.get(spec.unit, _REACH["V"]), round(2 * tolerance * abs(scale)))
        return Sweep(spec, condition, pin, centre - way * reach, centre + way * reach, sign, **more)
