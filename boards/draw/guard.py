"""What the ESP32 needs besides the front end: a short-circuit latch, and a heartbeat that the gates depend on."""

from catalogue import CAPACITOR, RESISTOR, STABLE
from sensing import low_switch
from sheet import Point, Sheet, move


def guard(number: int) -> Sheet:
    sheet = Sheet(number, "guard", "short-circuit latch and heartbeat")
    _latch(sheet, _delay(sheet))
    _heartbeat(sheet)
    _enable(sheet, -10.0, "CO", "GND")
    _enable(sheet, -14.5, "DO", "SHORT")
    sheet.note((0, -15), "ALIVE needs several edges to rise, and falls when they stop, high or low.")
    sheet.note((0, -15.7), "SHORT_RESET high empties the delay and holds the latch clear.")
    return sheet


def _delay(sheet: Sheet) -> Point:
    """RT and its capacitor reach 63.5 % of 3V3 in one time constant, whatever 3V3 is."""
    start = sheet.run(sheet.net((0, 0), "OVER", "left"), "right", 0.6)
    node = sheet.part(start, "right", "delay")
    sheet.wire(sheet.part(sheet.run(start, "up", 1.8), "right", "1N4148", reverse=True), node)
    low_switch(sheet, sheet.run(move(node, "right", 0.8), "down", 1.0), "SHORT_RESET")
    sheet.to_ground(move(node, "right", 3.2), "2.2n", STABLE)
    minus, out = sheet.amplifier(sheet.run(node, "right", 8.0), "TLV3201")
    level = sheet.run(sheet.run(minus, "left", 0.8), "down", 2.6)
    sheet.net(sheet.part(level, "left", "10k", RESISTOR), "3V3", "left")
    sheet.to_ground(level, "17.4k", RESISTOR)
    return out


def _latch(sheet: Sheet, timed_out: Point) -> None:
    held, clear = sheet.gate(sheet.run(timed_out, "right", 1.6), "74HC02")
    reset, latched = sheet.gate(sheet.run(clear, "right", 3.2), "74HC02")
    sheet.net(sheet.run(sheet.run(reset, "left", 0.3), "down", 0.6), "SHORT_RESET", "left")
    sheet.net(sheet.run(latched, "right", 1.2), "SHORT", "right")
    corner = sheet.run(move(latched, "right", 0.5), "down", 1.8)
    sheet.wire(corner, (held[0] - 0.5, corner[1]), move(held, "left", 0.5), held)


def _heartbeat(sheet: Sheet) -> None:
    start = sheet.run(sheet.net((0, -10), "HEARTBEAT", "left"), "right", 0.6)
    sheet.to_ground(start, "47k", RESISTOR)
    node = sheet.part(sheet.part(sheet.run(start, "right", 0.4), "right", "1k", RESISTOR), "right", "47n", CAPACITOR)
    sheet.to_ground(node, "BAT54", reverse=True)
    alive = sheet.run(sheet.part(sheet.run(node, "right", 0.4), "right", "BAT54"), "right", 0.3)
    sheet.to_ground(alive, "220n", CAPACITOR)
    sheet.to_ground(move(alive, "right", 1.8), "220k", RESISTOR)
    sheet.net(sheet.run(alive, "right", 2.6), "ALIVE", "right")


def _enable(sheet: Sheet, y: float, gate: str, veto: str) -> None:
    """GATE_DRIVE is high while GATE and ALIVE are high and `veto` is low."""
    lower, out = sheet.gate(sheet.run(sheet.net((15.5, y), "ALIVE", "left"), "right", 1.6), "74LVC2G132")
    sheet.net(sheet.run(lower, "left", 1.6), gate, "left")
    sheet.to_ground(move(lower, "left", 1.0), "10k", RESISTOR)
    lower, out = sheet.gate(sheet.run(out, "right", 1.8), "74HC02")
    sheet.net(sheet.run(sheet.run(lower, "left", 0.3), "down", 0.6), veto, "left")
    sheet.net(sheet.run(out, "right", 0.6), f"{gate}_DRIVE", "right")
