"""The front end's measuring sheets. Both full boards share them, with values that fit each ADC's range."""

from dataclasses import dataclass

from catalogue import BLEEDER, CAPACITOR, PRECISE, RESISTOR, STABLE
from sheet import Point, Sheet, move


@dataclass(frozen=True)
class Scaling:
    taps: tuple[str, str, str]  # each divider's upper resistor, over 100k
    vm_bias: str
    vm_lower: str
    plain_lower: str  # of vmd and ctl, under 1M
    ntc_series: str
    fine_bias: str
    fine_feedback: str
    wide_bias: str
    wide_feedback: str


_TAP_FILTERS = ("1.8n", "1.1n", "1n")  # like time constants, so that a load step does not show as a cell's


def low_switch(sheet: Sheet, drain: Point, signal: str) -> None:
    """Pulls `drain` to ground while `signal` is high, and lets go while it is low or floating."""
    gate, source = sheet.transistor(drain, "BSS138")
    sheet.ground(source)
    sheet.net(sheet.run(gate, "left", 2.2), signal, "left")
    sheet.to_ground(move(gate, "left", 1.4), "47k", RESISTOR)


def high_switch(sheet: Sheet, emitter: Point, supply: str, signal: str) -> Point:
    """Connects the point it returns to `supply` while `signal` is high."""
    sheet.net(sheet.run(emitter, "up", 2.0), supply, "up")
    base, collector = sheet.transistor(emitter, "MMBT5401")
    node = sheet.run(base, "left", 2.0)
    top = sheet.part(node, "up", "100k", RESISTOR)
    sheet.wire(top, (emitter[0], top[1]))
    low_switch(sheet, sheet.part(node, "down", "47k", RESISTOR), signal)
    return collector


def _follower(sheet: Sheet, node: Point, distance: float, output: str) -> None:
    minus, out = sheet.amplifier(sheet.run(node, "right", distance), "OPA4325")
    corner = sheet.run(sheet.run(minus, "left", 0.4), "down", 1.0)
    sheet.wire(corner, (out[0] + 0.4, corner[1]), move(out, "right", 0.4))
    sheet.net(sheet.run(out, "right", 1.0), output, "right")


def _divider(sheet: Sheet, start: Point, upper: str, lower: str, capacitor: str, output: str, precise: bool) -> Point:
    kind = PRECISE if precise else RESISTOR
    node = sheet.run(sheet.part(start, "right", upper, kind), "right", 0.5)
    sheet.to_ground(node, lower, kind)
    sheet.to_ground(move(node, "right", 1.8), capacitor, STABLE)
    _follower(sheet, node, 4.0, output)
    return node


def cells(number: int, scaling: Scaling) -> Sheet:
    sheet = Sheet(number, "cells", "cell taps, the check level and balancing")
    for cell in (1, 2, 3):
        y = 4.5 * cell
        start = sheet.net((0, y), f"B{cell}", "left")
        _divider(sheet, start, scaling.taps[cell - 1], "100k", _TAP_FILTERS[cell - 1], f"TAP{cell}", precise=True)
        _bleeder(sheet, (18 + 9 * (cell - 1), 11.5), cell)
    fed = sheet.part(sheet.net((-3.5, 0), "3V3", "left"), "right", "4.7k", RESISTOR)
    sheet.to_ground(fed, "LM4041C-1.2", reverse=True)
    _divider(sheet, sheet.run(fed, "right", 1.5), "33.2k", "100k", "1n", "CHECK", precise=True)
    sheet.note((12, 1.5), "CHECK has a reference of its own, so it shows a fault in the ADC's.")
    sheet.note((12, 0.8), "The followers isolate the dividers from the multiplexer's charge, and keep it within 3V3.")
    sheet.note((12, 0.1), "Each bleeder's diode stops the FET's body diode from holding up a tap whose wire is off.")
    return sheet


def _bleeder(sheet: Sheet, source: Point, cell: int) -> None:
    gate, drain = sheet.transistor(source, "AO3401A")
    node = sheet.run(gate, "left", 2.0)
    top = sheet.part(node, "up", "100k", RESISTOR)
    sheet.wire(top, (source[0], top[1]))
    sheet.net(sheet.run(source, "up", 2.2), f"B{cell}", "up")
    low_switch(sheet, sheet.part(node, "down", "100k", RESISTOR), f"BALANCE{cell}")
    end = sheet.part(sheet.part(drain, "down", "100", BLEEDER), "down", "1N4148")
    if cell == 1:
        sheet.ground(end)
    else:
        sheet.net(end, f"B{cell - 1}", "down")


def sense(number: int, scaling: Scaling) -> Sheet:
    sheet = Sheet(number, "sense", "VM, VMD, CTL, the thermistor and the switched pulls")
    pack = sheet.run(sheet.net((-4.5, 0), "PACK_N", "left"), "right", 0.5)
    sheet.to_ground(pack, "47k", RESISTOR)
    pulled = sheet.run(sheet.part(sheet.run(pack, "right", 0.5), "right", "100", RESISTOR), "right", 0.5)
    collector = high_switch(sheet, (pulled[0], 8.0), "VDD", "PULL_UP")
    sheet.wire(sheet.part(collector, "down", "10k", RESISTOR), pulled)
    node = _divider(sheet, sheet.run(pulled, "right", 1.0), "1M", scaling.vm_lower, "150p", "VM", precise=False)
    sheet.net(sheet.part(node, "up", scaling.vm_bias, RESISTOR), "VREF", "up")

    load = sheet.net((-4.5, -4.5), "VMD_IN", "left")
    low_switch(sheet, sheet.part(move(load, "right", 2.0), "down", "15k", RESISTOR), "PULL_DOWN")
    _divider(sheet, sheet.run(load, "right", 4.5), "1M", scaling.plain_lower, "150p", "VMD", precise=False)

    _divider(sheet, sheet.net((14, 0), "CTL_IN", "left"), "1M", scaling.plain_lower, "150p", "CTL", precise=False)

    node = sheet.part(sheet.net((14, -4.5), "VREF", "left"), "right", scaling.ntc_series, PRECISE)
    node = sheet.net(sheet.run(node, "right", 0.5), "NTC_IN", "up")
    sheet.to_ground(node, "103AT")
    sheet.to_ground(move(node, "right", 1.8), "10n", CAPACITOR)
    _follower(sheet, node, 4.0, "NTC")
    sheet.note((4, 8), "Beyond the rails, the 1M resistors let under 30 µA into the op-amps' own clamp diodes.")
    sheet.note((4, 7.3), "The 47k on PACK_N returns an open terminal to 0 V.")
    sheet.note((4, 6.6), "The 100 Ω keeps a pulled-up VMC just above zero while CO is on, as IP3263's 10k does.")
    return sheet


def _shunt_amplifier(sheet: Sheet, y: float, values: tuple[str, str, str, str, str], output: str) -> Point:
    series, bias, capacitor, feedback, lower = values
    node = sheet.part(sheet.net((0, y), "VI", "left"), "right", series, PRECISE)
    node = sheet.run(node, "right", 0.5)
    sheet.net(sheet.part(node, "up", bias, PRECISE), "VREF", "up")
    sheet.to_ground(node, capacitor, STABLE)
    minus, out = sheet.amplifier(sheet.run(node, "right", 3.0), "OPA2325")
    corner = sheet.run(sheet.run(minus, "left", 0.6), "down", 2.0)
    sheet.to_ground(corner, lower, PRECISE)
    far = sheet.part(sheet.run(corner, "right", 0.8), "right", feedback, PRECISE)
    sheet.wire(far, (out[0] + 0.6, far[1]), move(out, "right", 0.6))
    return sheet.net(sheet.run(out, "right", 1.4), output, "right")


def current(number: int, scaling: Scaling, comparator_output: str) -> Sheet:
    sheet = Sheet(number, "current", "shunt amplifiers and the short-circuit comparator")
    _shunt_amplifier(sheet, 0, ("1k", scaling.fine_bias, "10n", scaling.fine_feedback, "1k"), "SHUNT_FINE")
    _shunt_amplifier(sheet, -9, ("4.99k", scaling.wide_bias, "47p", scaling.wide_feedback, "10k"), "SHUNT_WIDE")
    plus = sheet.run(sheet.net((23, 0), "SHUNT_WIDE", "left"), "right", 1.5)
    minus, out = sheet.amplifier(plus, "TLV3201")
    sheet.net(sheet.run(out, "right", 0.8), comparator_output, "right")
    node = sheet.run(sheet.net((15.5, -3.5), "SHORT_LEVEL", "left"), "right", 0.6)
    sheet.to_ground(node, "47k", RESISTOR)
    for capacitor in ("100n", "47n"):
        node = sheet.run(sheet.part(sheet.run(node, "right", 0.5), "right", "10k", RESISTOR), "right", 0.5)
        sheet.to_ground(node, capacitor, CAPACITOR)
    sheet.net(node, "LEVEL", "up")
    sheet.wire(node, (minus[0] - 0.8, node[1]), move(minus, "left", 0.8), minus)
    sheet.note((14, -8), "Take VI and every ground on this sheet from the shunt's own two ends.")
    sheet.note((14, -8.7), "With SHORT_LEVEL low or floating the level is zero, which reads as a short.")
    return sheet
