"""Lays out the tick's memory from the wiring section of the settings."""

from array import array

from . import guard as gd
from .compat import TYPE_CHECKING
from .kernel import BIAS, WORD

if TYPE_CHECKING:
    from typing import Any

    Wiring = dict[str, Any]

LANES = {
    "tap1": gd.TAP1,
    "tap2": gd.TAP2,
    "tap3": gd.TAP3,
    "vm": gd.VM,
    "vmd": gd.VMD,
    "ctl": gd.CTL,
    "ntc": gd.NTC,
    "check": gd.CHECK,
    "shunt_fine": gd.FINE,
    "shunt_wide": gd.WIDE,
}
OUTPUT_ROLES = ("co", "do", "pump", "pull_up", "pull_down", "armed", "balance1", "balance2", "balance3")  # as in STATE
CURVE_POINTS = gd.LOG - gd.CURVE
_UNSAMPLED = 1 << 24  # so far from any sample that the first one passes unfiltered


def slots(wiring: "Wiring") -> "list[list[str]]":
    """The lanes that each tick in turn converts beside the shunt. The taps share a tick."""
    names = [name for name in sorted(LANES, key=lambda name: LANES[name]) if name in wiring["lanes"]]
    taps = [name for name in names if LANES[name] < gd.VM]
    if not taps or taps != ["tap1", "tap2", "tap3"][: len(taps)] or "check" not in names or "shunt_wide" not in names:
        raise ValueError("the wiring lacks an input")
    return [taps] + [[name] for name in names if gd.VM <= LANES[name] < gd.FINE]


def build(wiring: "Wiring", port_words: "list[list[int]]") -> "array[int]":
    """`port_words` holds what the port needs to convert each slot."""
    g = array("i", bytes(4 * gd.SLOTS))
    for name, value in wiring["idle"].items():
        g[LANES[name] + gd.VALUE] = value + BIAS
    for name, lane in wiring["lanes"].items():
        at = LANES[name]
        g[at + gd.AVERAGE] = _UNSAMPLED
        g[at + gd.JUMP], g[at + gd.BAND], g[at + gd.SMOOTH], g[at + gd.GAIN], g[at + gd.SHIFT] = lane["filter"]
        g[at + gd.OFFSET] = g[at + gd.VALUE] = lane["offset"] + BIAS
    if "ntc" in wiring["lanes"]:
        for index in range(CURVE_POINTS):
            g[gd.CURVE + index] = wiring["curve"][index] + BIAS
    g[gd.SHUNT] = gd.FINE
    g[gd.SWING_LOW] = WORD
    g[gd.FINE_LOW], g[gd.FINE_HIGH] = wiring["fine_span"]
    g[gd.SHUNT_IS_VM] = wiring["shunt_is_vm"]
    g[gd.BLEED_SHIFT] = wiring["bleed_shift"]
    g[gd.BLIND_TICKS] = wiring["blind_ticks"]
    g[gd.GIVE_UP_AT] = WORD
    g[gd.ALLOWED] = WORD
    g[gd.SLOT] = gd.SLOTS
    link = gd.SLOTS
    for names, words in zip(slots(wiring), port_words):
        link = len(g) + gd.SLOT_NEXT
        following = len(g) + gd.SLOT_PORT + len(words)
        g.extend(array("i", [LANES[names[0]], LANES[names[-1]] + gd.LANE_SIZE, following] + words))
    g[link] = gd.SLOTS
    return g
