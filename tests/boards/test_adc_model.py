"""The emulated ADC against the RP2040's datasheet and erratum E11."""

import math
import statistics
from collections import Counter

import pytest

from cellwarden.boards.adc_model import Rp2040Adc, transfer


def test_noise_gives_8_7_effective_bits():
    adc = Rp2040Adc(3.0, 1)
    sigma = statistics.pstdev(adc.convert(1.5) for _ in range(20_000))
    assert 12 - math.log2(sigma * math.sqrt(12)) == pytest.approx(8.7, abs=0.05)


def test_a_slow_ramp_shows_four_wide_codes_and_no_missing_one():
    hits = Counter(int(transfer(n / 50)) for n in range(4096 * 50))
    assert sorted(hits) == list(range(4096))
    wide = {code: count / 50 - 1 for code, count in hits.items() if count > 60}
    assert wide == dict.fromkeys((512, 1536, 2560, 3584), pytest.approx(8.9, abs=0.05))


def test_noise_does_not_hide_a_wide_code():
    adc = Rp2040Adc(3.0, 2)
    hits = Counter(adc.convert(1.8 + 0.15 * n / 40_000) for n in range(40_000))
    assert hits[2560] > 7 * hits[2550]


def test_a_seed_is_one_chip():
    def codes(seed):
        adc = Rp2040Adc(3.0, seed)
        return [adc.convert(2.0) for _ in range(50)]

    assert codes(7) == codes(7) != codes(8)


def test_chips_differ_in_gain_and_offset_within_the_stated_bounds():
    gains, offsets = [], []
    for seed in range(30):
        adc = Rp2040Adc(3.0, seed)
        low, high = (statistics.fmean(adc.convert(volts) for _ in range(300)) for volts in (0.75, 2.25))
        gains.append((high - low) / 2048 - 1)
        offsets.append(low - (high - low) / 2)
    assert 0.003 < max(map(abs, gains)) < 0.0056
    assert 5 < max(map(abs, offsets)) < 9


@pytest.mark.parametrize(("volts", "code"), [(-1, 0), (-0.05, 0), (3.29, 4095), (50, 4095)])
def test_inputs_beyond_the_range_give_the_end_codes(volts, code):
    assert Rp2040Adc(3.0, 3).convert(volts) == code
