"""What lessons look for. Each is something that lasts, so that it is seen at any speed."""

from collections.abc import Callable

from ...scenarios import Simulation

Check = Callable[[Simulation], bool]


def latched(state: str) -> Check:
    return lambda pack: state in pack.outputs.states


def normal(pack: Simulation) -> bool:
    return not pack.outputs.states


def latched_between(state: str, low_volts: float, high_volts: float) -> Check:
    return lambda pack: state in pack.outputs.states and low_volts < pack.rest_volts[0] < high_volts


def rode_through(pack: Simulation, for_us: int, amps: float) -> bool:
    """The load has drawn more than `amps` at some time, and has been on for this long with nothing tripped."""
    since_us = pack.surroundings.load_since_us
    if pack.now_us - since_us < for_us or pack.events[-1].t_us > pack.now_us - for_us or not normal(pack):
        return False
    return any(sample.amps > amps for sample in pack.history(since_us, most=30))
