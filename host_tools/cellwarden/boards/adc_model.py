"""The RP2040's ADC with its faults: noise, gain and offset error, and the four wide codes of erratum E11."""

import math
import random

CODES = 4096
LOWEST_REFERENCE_V = 2.97  # the datasheet promises its figures from here up
EFFECTIVE_BITS = 8.7
NOISE_LSB = 2 ** (12 - EFFECTIVE_BITS) / math.sqrt(12)  # all the lost bits as noise, which errs on the harsh side
WIDE_CODES = (512, 1536, 2560, 3584)
EXTRA_WIDTH_LSB = 8.9
# The datasheet bounds neither of these two: they are this project's assumptions.
GAIN_ERROR = 0.005
OFFSET_ERROR_LSB = 8.0

_PERIOD = 1024  # from one wide code to the next
_WIDTH = (_PERIOD - EXTRA_WIDTH_LSB) / _PERIOD  # of an ordinary code: the wide ones take their room from the rest
_WIDE_FROM = WIDE_CODES[0] * _WIDTH
_WIDE_TO = _WIDE_FROM + _WIDTH + EXTRA_WIDTH_LSB


def transfer(level: float) -> float:
    """The code, before rounding down and with no other fault, for an input `level` in ideal steps."""
    periods, within = divmod(level, _PERIOD)
    if within >= _WIDE_TO:
        within -= EXTRA_WIDTH_LSB
    elif within > _WIDE_FROM:
        within = _WIDE_FROM + _WIDTH / 2
    return periods * _PERIOD + within / _WIDTH


class Rp2040Adc:
    """One chip's converter. The seed chooses its gain and offset errors and its noise."""

    def __init__(self, reference: float, seed: int) -> None:
        chance = random.Random(seed)
        self.gain_error = chance.uniform(-GAIN_ERROR, GAIN_ERROR)
        self.offset_error_lsb = chance.uniform(-OFFSET_ERROR_LSB, OFFSET_ERROR_LSB)
        self._steps_per_volt = CODES / reference * (1 + self.gain_error)
        self._gauss = chance.gauss

    def convert(self, volts: float) -> int:
        """One conversion: 0 to 4095."""
        level = self._gauss(volts * self._steps_per_volt + self.offset_error_lsb + 0.5, NOISE_LSB)
        code = int(transfer(level))
        return 0 if code < 0 else code if code < CODES else CODES - 1
