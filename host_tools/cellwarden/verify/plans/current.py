"""Over-current in both directions, short circuit, and the direction detectors."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..experiments import CO_OFF, CO_ON, DO_OFF, DO_ON, Check, Experiment, Sign, Spec, Sweep
from ..sheet import Sheet
from .voltage import overcharge, overdischarge

_LEVELS = {"doc1": "level 1", "doc2": "level 2", "sc": "a short"}


def _hidden_by(sheet: Sheet, name: str) -> str | None:
    """A detector with a level no higher and a delay no longer turns DO off first, whatever the current."""
    ranked = sorted((sheet[each], sheet[f"t_{each}"], each) for each in _LEVELS if each in sheet)
    lower = ranked[: [each for _, _, each in ranked].index(name)]
    return next((each for _, delay, each in lower if delay <= sheet[f"t_{name}"]), None)


def _discharge(sheet: Sheet, name: str) -> Sweep:
    sweep = sheet.sweep(name, "trips", sheet.sense_pin, 1, DO_OFF, sheet[name] // 2, delay=sheet.spec(f"t_{name}"))
    if other := _hidden_by(sheet, name):
        return replace(sweep, hidden=f"{other} always trips first")
    others = [each for each in _LEVELS if each in sheet and each != name and not _hidden_by(sheet, each)]
    end = min([sweep.end, *(sheet.between(name, each) for each in others if sheet[each] > sheet[name])])
    return replace(sweep, start=max(0, sweep.start), end=end, pulsed=any(sheet[each] < sheet[name] for each in others))


def _release_level(sheet: Sheet, name: str) -> Spec:
    for level in ("doc_release", "doc_release_vdd"):
        if level in sheet:
            return sheet.spec(level)
    return sheet.sensing("sc" if name == "sc" and sheet.family == "KP00Q03" else "doc1")


def _discharge_release(sheet: Sheet, trip: Sweep) -> Sweep:
    name, delay = trip.level.name, sheet.delay("t_oc_release")
    sweep = sheet.sweep(_release_level(sheet, name), f"releases {_LEVELS[name]}", sheet.load_pin, -1, DO_ON)
    loaded = replace(trip, pins={sheet.load_pin: sweep.start}).stage()
    return replace(sweep, delay=delay, prepare=(loaded,), hidden=trip.hidden)


def _charge(sheet: Sheet) -> Iterator[Sweep]:
    trip = sheet.sweep("coc", "trips", sheet.sense_pin, -1, CO_OFF, -sheet["coc"] // 2, delay=sheet.spec("t_coc"))
    yield trip
    level = sheet.load_level if "load_detect" in sheet else sheet.charger_level
    more = {"delay": sheet.delay("t_oc_release"), "prepare": (trip.stage(),)}
    yield sheet.sweep(level, "releases charge over-current", sheet.charger_pin, 1, CO_ON, None, **more)


def _directions(sheet: Sheet) -> Iterator[Sweep]:
    """A direction shows when it opens the gate that the opposite fault holds off."""
    for word, way, fault, opens, closes in (
        ("discharging", 1, overcharge(sheet).stage(), CO_ON, CO_OFF),
        ("charging", -1, overdischarge(sheet).stage(), DO_ON, DO_OFF),
    ):
        sweep = partial(sheet.sweep, pin="vi", reach=sheet["direction"], pins=fault.pins, scale=way)
        delay = sheet.spec("t_direction")
        begins = sweep("direction", f"{word} begins", way=way, sign=opens, delay=delay, prepare=(fault,))
        yield begins
        yield sweep("direction_release", f"{word} ends", way=-way, sign=closes, prepare=(fault, begins.stage()))


def plan(sheet: Sheet) -> Iterator[Experiment]:
    trips = [_discharge(sheet, name) for name in _LEVELS if name in sheet]
    releases = [_discharge_release(sheet, trip) for trip in trips]
    yield from trips
    yield from releases
    held = next(release for release in releases if not release.hidden)
    pulled = Sign("pull-down", lambda seen: seen.pull_down)
    yield Check("pull_down", "on in over-current", held.prepare, held.at(held.start), pulled)
    yield from _charge(sheet)
    if "direction" in sheet:
        yield from _directions(sheet)
