"""One built board's path from cell to kernel: seeded resistors and ADC, a two-point calibration and the filter.

The filter here is a model of the firmware's, so that the error budget can be checked against many boards quickly.
"""

import math
import random
from itertools import pairwise

from cellwarden.boards import sampling
from cellwarden.boards.adc_model import NOISE_LSB, Rp2040Adc

SAMPLES_A_POINT = 128


class BuiltBoard:
    def __init__(self, board, seed, calibrated=True):
        chance = random.Random(f"parts {seed}")
        self.adc = Rp2040Adc(board.reference * (1 + chance.uniform(-1, 1) * board.reference_error), seed)
        self.taps = [board.inputs[f"tap{n}"] for n in range(1, board.cells + 1)]
        self.gains = [tap.gain * (1 + chance.uniform(-1, 1) * tap.gain_error) for tap in self.taps]
        meter = 1 + chance.uniform(-0.001, 0.001)
        self.lines = []  # volts a code, and volts at code zero
        for n, tap in enumerate(self.taps):
            if not calibrated:
                self.lines.append((board.reference / 4096 / tap.gain, 0.0))
                continue
            codes = [self._mean(n, volts) for volts in tap.calibration_points]
            shown = [round(volts * meter, 3) for volts in tap.calibration_points]
            slope = (shown[1] - shown[0]) / (codes[1] - codes[0])
            self.lines.append((slope, shown[0] - slope * codes[0]))

    def _mean(self, n, volts):
        return sum(self.adc.convert(volts * self.gains[n]) for _ in range(SAMPLES_A_POINT)) / SAMPLES_A_POINT

    def _filtered(self, n, volts, samples):
        """What the kernel is told of one tap after each sample, from a cold start."""
        slope, zero = self.lines[n]
        average = held = -1e6
        jump, play = sampling.JUMP_SIGMAS * NOISE_LSB, sampling.dead_band("tap1") * NOISE_LSB
        weight = 2 ** -sampling.smoothing("tap1")
        for _ in range(samples):
            code = self.adc.convert(volts * self.gains[n])
            if abs(code - average) > jump:
                average = held = code
            average += (code - average) * weight
            if abs(average - held) > play:
                held = average - math.copysign(0.75 * play, average - held)
            yield held * slope + zero

    def worst_error(self, cells, samples=400, settling=150):
        """The top cell's largest error once the average has settled."""
        tops = [sum(cells[: n + 1]) for n in range(len(cells))]
        taps = [list(self._filtered(n, volts, samples))[settling:] for n, volts in enumerate(tops)]
        lower, upper = list(pairwise([[0.0] * (samples - settling), *taps]))[-1]
        return max(abs(high - low - cells[-1]) for low, high in zip(lower, upper, strict=True))
