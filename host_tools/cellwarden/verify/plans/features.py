"""What only some chips have: CTL, temperature, open wire, balancing, a pump and first connection."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..experiments import BOTH_OFF, BOTH_ON, CO_OFF, CO_ON, DO_OFF, DO_ON, Check, Experiment, Sign, Spec, Sweep
from ..sheet import Sheet
from .voltage import overdischarge

# A limit, the way the temperature moves to trip it, and the signs of its trip and release.
_TEMPERATURES = (
    ("ot", 1, BOTH_OFF, BOTH_ON),
    ("otc", 1, CO_OFF, CO_ON),
    ("utc", -1, CO_OFF, CO_ON),
    ("otd", 1, DO_OFF, DO_ON),
    ("utd", -1, DO_OFF, DO_ON),
)


def _ctl(sheet: Sheet) -> Iterator[Sweep]:
    suffix = "_vdd" if sheet.has("ctl_level", "vdd") else ""
    high, low = f"ctl_high{suffix}", f"ctl_low{suffix}"
    if high in sheet:
        active, inactive, way = (high, low, 1) if sheet.has("ctl_active", "high") else (low, high, -1)
        off, on = (BOTH_OFF, BOTH_ON) if sheet.family == "IP3103" else (DO_OFF, DO_ON)
        trip = sheet.sweep(active, "inhibits", "ctl", way, off, delay=sheet.delay("t_ctl"))
        yield trip
        yield sheet.sweep(inactive, "releases", "ctl", -way, on, prepare=(trip.stage(),))


def _temperatures(sheet: Sheet) -> Iterator[Sweep]:
    sweep = partial(sheet.sweep, pin="temp", delay=sheet.delay("t_temp"))
    for name, way, off, on in _TEMPERATURES:
        if name in sheet:
            trip = sweep(name, f"{name} trips", way=way, sign=off)
            yield trip
            yield sweep(f"{name}_release", f"{name} releases", way=-way, sign=on, prepare=(trip.stage(),))


def _open_wire(sheet: Sheet) -> Iterator[Sweep]:
    """Such a cell is also overcharged or empty, so the open wire shows on the other gate."""
    for side, way, off, on in (("high", 1, DO_OFF, DO_ON), ("low", -1, CO_OFF, CO_ON)):
        name = f"open_wire_{side}"
        trip = sheet.sweep(name, f"cell 2 reads {side}", "cell2", way, off, delay=sheet.spec("t_open_wire"))
        yield trip
        yield sheet.sweep(name, "releases", "cell2", -way, on, prepare=(trip.stage(),))


def _bleeding(number: int) -> Sign:
    return Sign(f"balancing of cell {number}", lambda seen: seen.balance == (number,))


def _balancing(sheet: Sheet) -> Iterator[Experiment]:
    level = Spec("balance", "V", sheet["ov"] - sheet["balance_offset"])
    others = sheet.all_cells((sheet["uv"] + level.typical) // 2)
    charging = {"vi": (sheet.ends("coc")[1] - sheet["direction"]) // 2} if sheet.has("balance", "charge") else {}
    sweep = partial(sheet.sweep, level, reach=sheet["balance_offset"] * 2 // 3, pins={**others, **charging})
    idle, delay = Sign("no balancing", lambda seen: not seen.balance), sheet.spec("t_balance")
    begins = [sweep(f"cell {n} is chosen", cell, 1, _bleeding(n), delay=delay) for n, cell in enumerate(sheet.cells, 1)]
    yield from begins
    yield sweep("cell 1 is dropped", "cell1", -1, idle, prepare=(begins[0].stage(),))
    if charging:
        pins = replace(begins[0], pins=others).stage().pins
        yield Check("balance", "waits for a charger", (), pins, idle, 2 * delay.most)


def _pump(sheet: Sheet) -> Iterator[Check]:
    empty = overdischarge(sheet).stage()
    yield Check("pump", "runs with no fault", (), {}, Sign("the pump", lambda seen: seen.pump))
    yield Check("pump", "stops in a fault", (empty,), empty.pins, Sign("no pump", lambda seen: not seen.pump))


def plan(sheet: Sheet) -> Iterator[Experiment]:
    yield from _ctl(sheet)
    yield from _temperatures(sheet)
    if "t_open_wire" in sheet:
        yield from _open_wire(sheet)
    if "balance" in sheet:
        yield from _balancing(sheet)
    if sheet.has("pump"):
        yield from _pump(sheet)
    if sheet.has("first_connect"):
        yield sheet.sweep("connect_release", "ends first connection", "vm", -1, DO_ON, from_power_up=True)
