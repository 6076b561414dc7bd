"""Overcharge, over-discharge, sleep and 0 V."""

from collections.abc import Iterator
from functools import partial

from ...chips.conditions import pin_label
from ..experiments import ASLEEP, AWAKE, CO_OFF, CO_ON, DO_OFF, DO_ON, Check, Experiment, Sign, Stage, Sweep
from ..sheet import CLEARLY_UV, Sheet


def _trips(sheet: Sheet, cell: str) -> str:
    return f"trips on {pin_label(cell)}" if len(sheet.cells) > 1 else "trips"


def overcharge(sheet: Sheet, cell: str = "cell1") -> Sweep:
    return sheet.sweep("ov", _trips(sheet, cell), cell, 1, CO_OFF, delay=sheet.spec("t_ov"))


def overdischarge(sheet: Sheet, cell: str = "cell1") -> Sweep:
    return sheet.sweep("uv", _trips(sheet, cell), cell, -1, DO_OFF, delay=sheet.spec("t_uv"))


def _overcharge_releases(sheet: Sheet) -> Iterator[Sweep]:
    cell, vm = sheet.cells[-1], sheet.charger_pin
    release = partial(
        sheet.sweep, sign=CO_ON, delay=sheet.delay("t_ov_release"), prepare=(overcharge(sheet, cell).stage(),)
    )
    low = sheet.all_cells(sheet.between("uv", "ov_release"))
    needs_load = sheet.family == "IP3103" and sheet["ov_release"] == sheet["ov"]
    if needs_load:
        yield release("ov_release", "releases only with a load", cell, -1, pins={**low, **sheet.load})
    elif sheet.has("charger_lock", "off"):
        yield release("ov_release", "releases, even with a charger", cell, -1, pins={**low, **sheet.charger})
    else:
        yield release("ov_release", "releases", cell, -1, pins=low)
    yield release("ov", "releases with a load", cell, -1, pins=sheet.load)
    if needs_load or sheet["ov_release"] < sheet["ov"]:
        waiting = low if needs_load else {cell: sheet.between("ov_release", "ov")}
        yield release(sheet.load_level, "a load ends overcharge", vm, 1, pins=waiting)
    if sheet.has("charger_lock"):
        yield release(sheet.charger_level, "the charger lock lets go", vm, 1, pins=low)


def _overdischarge_releases(sheet: Sheet) -> Iterator[Sweep]:
    cell, vm = sheet.cells[-1], sheet.charger_pin
    release = partial(
        sheet.sweep, sign=DO_ON, delay=sheet.delay("t_uv_release"), prepare=(overdischarge(sheet, cell).stage(),)
    )
    no_charger = {vm: sheet.charger_level.typical + CLEARLY_UV}
    high = sheet.all_cells(sheet.between("uv_release", "ov"))
    yield release("uv_release", "releases", cell, 1, pins={**high, **no_charger})
    yield release("uv", "releases with a charger", cell, 1, pins=sheet.charger)
    if sheet["uv"] < sheet["uv_release"]:
        waiting = {cell: sheet.between("uv", "uv_release")}
        yield release(sheet.charger_level, "a charger ends over-discharge", vm, -1, pins=waiting)


def _sleep(sheet: Sheet, empty: Stage) -> Iterator[Sweep]:
    enter, wake = ("sleep_level", "sleep_level") if "sleep_level" in sheet else ("sleep_enter", "sleep_wake")
    if enter in sheet:
        sweep = partial(sheet.sweep, pin=sheet.charger_pin, pins=empty.pins)
        falls_asleep = sweep(enter, "falls asleep", way=1, sign=ASLEEP, delay=sheet.delay("t_sleep"), prepare=(empty,))
        yield falls_asleep
        yield sweep(wake, "wakes", way=-1, sign=AWAKE, prepare=(empty, falls_asleep.stage()))


def _zero_volt(sheet: Sheet, empty: Stage) -> Iterator[Experiment]:
    if "zero_volt" in sheet:
        inhibit = sheet.sweep("zero_volt", "stops charging", "cell1", -1, CO_OFF)
        yield inhibit
        yield sheet.sweep("zero_volt", "allows charging", "cell1", 1, CO_ON, prepare=(inhibit.stage(),))
    else:
        pins, lasts_us = {**sheet.all_cells(0), **sheet.charger}, 2 * sheet.ends("t_coc")[1]
        yield Check("zero_volt", "a 0 V pack may charge", (empty,), pins, CO_ON, lasts_us)


def plan(sheet: Sheet) -> Iterator[Experiment]:
    empty = overdischarge(sheet).stage()
    yield from (overcharge(sheet, cell) for cell in sheet.cells)
    yield from _overcharge_releases(sheet)
    yield from (overdischarge(sheet, cell) for cell in sheet.cells)
    yield from _overdischarge_releases(sheet)
    yield Check("pull_up", "on in over-discharge", (empty,), empty.pins, Sign("pull-up", lambda seen: seen.pull_up))
    yield from _sleep(sheet, empty)
    yield from _zero_volt(sheet, empty)
