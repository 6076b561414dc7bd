"""What can disturb a board's timing, and ways to measure that timing from outside."""

import random
import struct

from protector import frames

_TIMER_EXCEPTIONS = range(16, 20)


class Flood:
    """A host that sends requests as fast as USB takes them."""

    def __init__(self, rig):
        self._rig = rig
        self._sequence = 0
        self._rig.usb.write(frames.encode(frames.TO_DEVICE, frames.HELLO, 0, b""))
        self._top_up()

    def _top_up(self):
        usb = self._rig.usb
        while usb.unsent < 256:
            self._sequence = (self._sequence + 1) & 0xFFFF
            usb.write(frames.encode(frames.TO_DEVICE, frames.STATUS, self._sequence, struct.pack("<I", 0)))
        usb.take()
        self._rig.pico.at(self._rig.pico.now_us + 200, self._top_up)


def delays(rig, role, fault, phases, limit_us, recover=None):
    """µs from each of `phases` steps to `fault` until `role` falls. They are spread over the scan of the inputs.

    From halfway on the host stops reading.
    """
    chance, found = random.Random(1), []
    for phase in range(phases):
        rig.usb.set_reading(phase < phases // 2)
        rig.run(700 + chance.uniform(0, 600))
        rig.apply(**fault)
        found.append(rig.wait(role, False, limit_us))
        assert found[-1] is not None, f"{role} never fell; the board's stop reason is {rig.flashed.stop}"
        rig.apply(**(recover or {}))
        assert rig.wait(role, True, 200_000) is not None, f"{role} never came back"
        rig.apply()
    return found


def pulses_that_trip(rig, fault, width_us, phases):
    chance, before = random.Random(2), len(rig.edges())
    for _ in range(phases):
        rig.run(1000 + chance.uniform(0, 600))
        rig.apply(**fault)
        rig.run(width_us)
        rig.apply()
    rig.run(1000 + width_us)
    return sum(not edge.high for edge in rig.edges()[before:])


def interrupts_us(rig, count):
    """How long each of the next ticks takes, from exception entry to return, by counting the core's cycles."""
    core, clock, found = rig.pico.mcu.core, rig.pico.clock, []

    def step():
        clock.tick(clock.nanos_to_next_alarm if core.waiting else core.execute_instruction() * 8)

    while core.ipsr:
        step()
    while len(found) < count:
        while core.ipsr not in _TIMER_EXCEPTIONS:
            began = clock.nanos
            step()
        conversions = rig.front_end.conversions
        while core.ipsr in _TIMER_EXCEPTIONS:
            step()
        if rig.front_end.conversions > conversions:  # the same interrupt also ends the main loop's sleeps
            found.append((clock.nanos - began) / 1000)
    return found
