"""The front end's sheets that carry or switch current: the power path, the supplies and the gate drive."""

from catalogue import CAPACITOR, RESISTOR, STABLE
from sensing import high_switch, low_switch
from sheet import Sheet, move


def power(number: int, reference: str, reference_feed: str | None) -> Sheet:
    """`reference_feed` is the resistor from 3V3 to the reference, where the module has none of its own."""
    sheet = Sheet(number, "power", "terminals, the power path and the supplies")
    sheet.box((-9, 8), "cells", {}, {"cell 3 +": "B3", "cell 2 +": "B2", "cell 1 +": "B1"})
    pack = {"top cell +": "BAT", "cell 1 −": "GND", "pack +": "VDD", "pack −": "PACK_N", "split load −": "DRAINS"}
    sheet.box((-9, 4.2), "pack", {}, pack)
    sheet.box((-9, -1), "sense", {}, {"VMD": "VMD_IN", "CTL": "CTL_IN"})
    sheet.net(sheet.part(sheet.net((-1, 8), "BAT", "left"), "right", "fuse"), "VDD", "right")

    co, drain = sheet.transistor(sheet.net((1, 6), "PACK_N", "up"), "IRLZ44N", flip=True)
    sheet.net(sheet.run(drain, "right", 1.0), "DRAINS", "right")
    do, source = sheet.transistor(sheet.run(drain, "down", 0.6), "IRLZ44N")
    sheet.net(sheet.run(co, "left", 0.6), "CO_GATE", "left")
    sheet.net(sheet.run(do, "left", 0.6), "DO_GATE", "left")
    top = sheet.run(source, "down", 0.6)
    sheet.net(sheet.run(top, "right", 1.0), "VI", "right")
    sheet.to_ground(top, "shunt")

    sheet.box((7.5, 8), "5 V module", {"IN": "VDD", "GND": "GND"}, {"OUT": "5V"})
    held = sheet.run(sheet.part(sheet.net((13.5, 7.4), "5V", "left"), "right", "1N5819"), "right", 1.0)
    sheet.to_ground(sheet.net(held, "VSYS", "up"), "47u", CAPACITOR)
    rail = sheet.net((7, 3.5), "3V3", "left")
    sheet.to_ground(move(rail, "right", 0.8), "4.7k", RESISTOR)
    sheet.to_ground(sheet.run(rail, "right", 2.6), "10u", CAPACITOR)
    node = (14.5, 3.5)
    if reference_feed:
        sheet.wire(
            sheet.part(sheet.run(move(rail, "right", 2.6), "right", 1.5), "right", reference_feed, RESISTOR), node
        )
    sheet.to_ground(sheet.net(node, "VREF", "up"), reference, reverse=True)
    sheet.note((5.5, -0.6), "Wire VMD to the load's minus: pack −, or split load − where it has its own port.")
    sheet.note((5.5, -1.3), "Leave the taps of absent cells open. Blue names join across sheets.")
    sheet.note((5.5, -2.0), "Chips drawn without a supply run from 3V3, with 100n at each.")
    sheet.note((5.5, -2.7), "The 4.7k holds down an unpowered 3V3 rail against the taps' current.")
    return sheet


def gates(number: int, co_signal: str, do_signal: str) -> Sheet:
    sheet = Sheet(number, "gates", "gate drive and the pump")
    _charge_gate(sheet, co_signal)
    _discharge_gate(sheet, do_signal)
    _gate_supply(sheet)
    return sheet


def _charge_gate(sheet: Sheet, signal: str) -> None:
    blocked = sheet.part(sheet.run(high_switch(sheet, (0, 0), "VGATE", signal), "down", 1.2), "right", "1N4148")
    drive = sheet.run(sheet.part(blocked, "right", "4.7k", RESISTOR), "right", 0.5)
    emitter = sheet.run(sheet.part(drive, "right", "1N4148"), "right", 0.8)
    base, collector = sheet.transistor(sheet.run(emitter, "down", 0.6), "MMBT5401")
    sheet.wire(base, (drive[0], base[1]), drive)
    second_base, source = sheet.transistor(sheet.run(move(emitter, "right", 2.8), "down", 1.7), "MMBT3904")
    tail = sheet.wire(collector, (collector[0], second_base[1]))
    sheet.wire(tail, second_base)
    foot = sheet.part(tail, "down", "220k", RESISTOR)
    end = sheet.part((drive[0], base[1]), "down", "3.3M", RESISTOR)
    sheet.wire(end, (end[0], foot[1]))
    sheet.wire(source, (source[0], foot[1]))
    for distance, value, kind in ((5.4, "10M", RESISTOR), (7.0, "10n", STABLE), (8.8, "BZX84C10", None)):
        end = sheet.part(move(emitter, "right", distance), "down", value, kind, reverse=kind is None)
        sheet.wire(end, (end[0], foot[1]))
    sheet.net(sheet.run(emitter, "right", 10.5), "CO_GATE", "right")
    sheet.net(sheet.wire((drive[0], foot[1]), (emitter[0] + 10.5, foot[1])), "PACK_N", "right")
    sheet.note((2, 1), "CO's source follows a charger below ground, so its gate is emptied into PACK_N.")
    sheet.note(
        (2, 0.3), "That needs no supply: the PNP and NPN conduct, on the gate's own charge, once the feed stops."
    )
    sheet.note((2, -0.4), "The 10n keeps a charger that is plugged in live from coupling the gate on.")


def _discharge_gate(sheet: Sheet, signal: str) -> None:
    rail = sheet.net((-2.75, -9), "VGATE", "up")
    inverted = sheet.part(rail, "down", "3.3k", RESISTOR)
    low_switch(sheet, sheet.run(inverted, "down", 1.0), signal)
    upper, drain = sheet.transistor(sheet.wire(rail, (2, rail[1])), "BSS84")
    out = sheet.part(drain, "down", "470", RESISTOR)
    lower, source = sheet.transistor(sheet.part(out, "down", "22", RESISTOR), "BSS138")
    sheet.ground(source)
    sheet.wire(upper, (0.3, upper[1]), (0.3, lower[1]), lower)
    sheet.wire(inverted, (0.3, inverted[1]))
    sheet.net(sheet.run(out, "right", 3.6), "DO_GATE", "right")
    sheet.to_ground(move(out, "right", 2.8), "1M", RESISTOR)


def _gate_supply(sheet: Sheet) -> None:
    pins = {"V+": "3V3", "/SD": "PUMP", "GND": "GND"}, {"VOUT": "DOUBLED", "CAP+": "FLY_P", "CAP−": "FLY_N"}
    sheet.box((11, -8.6), "LM2766", *pins)
    sheet.net(sheet.part(sheet.net((18.5, -9), "FLY_P", "up"), "down", "1u", CAPACITOR), "FLY_N", "down")
    sheet.to_ground(sheet.net((21, -9), "PUMP", "up"), "47k", RESISTOR)
    doubled = sheet.run(sheet.part(sheet.net((10.5, -13.5), "3V3", "left"), "right", "BAT54"), "right", 0.8)
    sheet.to_ground(sheet.net(doubled, "DOUBLED", "up"), "1u", CAPACITOR)
    rail = sheet.run(sheet.part(sheet.run(doubled, "right", 0.8), "right", "BAT54"), "right", 0.8)
    sheet.to_ground(sheet.net(rail, "VGATE", "up"), "1u", CAPACITOR)
    sheet.net(sheet.part(sheet.run(rail, "right", 0.8), "right", "1N5819", reverse=True), "VSYS", "right")
