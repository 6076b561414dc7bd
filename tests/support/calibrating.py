"""An owner with a bench supply and a meter, and an emulated Pico for them to calibrate."""

import random
from itertools import accumulate

from cellwarden.boards.board import TAPS
from cellwarden.chips import load_part
from cellwarden.device.calibration import Calibration
from support.emulated import Rig

RESTING_V = 3.7
T_OV_US = 20_000


class Owner:
    """Standard input. Each turn is what to do on the bench, or None, and then the line to type."""

    def __init__(self, turns, at_a_terminal=False):
        self.turns = list(turns)
        self.isatty = lambda: at_a_terminal

    def readline(self):
        if not self.turns:
            return ""
        action, line = self.turns.pop(0)
        if action:
            action()
        return f"{line}\n"


class BuiltPico:
    """The seed chooses the ADC's faults, the dividers' errors and the meter's. Only inside a fork."""

    def __init__(self, name, seed, **choices):
        part = load_part(name).with_values(t_ov=T_OV_US)
        part = part.with_values(t_ov_release=1000) if "t_ov_release" in part.values else part
        self.rig = Rig(part, seed=seed, **choices).start()
        self.ov = part.number("ov") / 1e6
        chance = random.Random(f"parts {seed}")
        self._taps = [self.rig.flashed.board.inputs[tap] for tap in TAPS[: part.cells]]
        self._dividers = [1 + chance.uniform(-1, 1) * tap.gain_error for tap in self._taps]
        self._meter = 1 + chance.uniform(-0.001, 0.001)

    def supply(self, taps, **pins):
        """Returns what the meter shows on each tap."""
        self.rig.apply(**pins)
        for tap, divider, volts in zip(self._taps, self._dividers, taps, strict=True):
            self.rig.front_end.volts[tap.name] = tap.to_pin(volts * divider)
        return [round(volts * self._meter, 3) for volts in taps]

    def set_cell(self, index, volts, **pins):
        cells = [RESTING_V] * len(self._taps)
        cells[index] = volts
        self.supply(list(accumulate(cells)), **pins)

    def calibrate(self, store=True):
        """The taps' corrections. Without `store` the board is left as it was, which saves a long upload."""
        connection = self.rig.connect()
        connection.assume(self.rig.flashed.choices, self.rig.flashed.settings)
        calibration = Calibration(connection)
        with calibration.gates_off():
            for step in calibration.steps():
                if step.unit == "V":
                    calibration.measure(step, self.supply([probe.volts for probe in step.probes]))
            self.set_cell(0, RESTING_V)
            if store:
                calibration.store()
        return calibration.corrections

    def uncorrected_error(self, corrections):
        """How far the top cell at `ov` read from the meter before these corrections."""
        taps = list(accumulate([RESTING_V] * (len(self._taps) - 1) + [self.ov]))
        read = [0, *((volts - offset) / gain for volts, (gain, offset) in zip(taps, corrections.values(), strict=True))]
        return read[-1] - read[-2] - self.ov

    def trips(self, index, volts, within_us):
        self.set_cell(index, volts)
        return self.rig.wait("co", False, within_us) is not None
