"""The one way to stop: every output forced low, and the first reason kept. Registers: RP2040 datasheet 2.19 and 4.7.

The reason and the pins live in the watchdog's scratch registers, which outlast soft and watchdog resets, so a stop
needs neither the heap nor the settings.
"""

from machine import WDT, mem32

from .. import stops
from ..compat import const, micropython, ptr32

_WATCHDOG_CTRL_CLEAR = const(0x4005B000)
_WATCHDOG_ENABLE = const(0x40000000)
_WATCHDOG_REASON = const(0x40058008)
_TIMED_OUT = const(1)
_REASONS = const(0x4005800C)  # scratch 0: the reason, and above it the one before the last restart
_PINS = const(0x40058010)  # scratch 1: a bit for each output
_GPIO_CTRL = const(0x40014004)  # eight bytes a pin
_UNUSED = const(0x1F)  # a pin's control word after a hard reset
_FORCED_LOW = const(0x3205)  # output enabled and low, whatever the peripheral says
_GPIOS = const(30)


@micropython.viper
def cut(reason: int) -> int:
    """Safe in the interrupt, and deaf to Ctrl-C. Returns the reason that stands."""
    reasons = ptr32(_REASONS)
    if not reasons[0] & 0xFF:
        reasons[0] = reasons[0] | reason
    pins = ptr32(_PINS)[0]
    control = ptr32(_GPIO_CTRL)
    for pin in range(_GPIOS):
        if pins >> pin & 1:
            control[2 * pin] = _FORCED_LOW
    return reasons[0] & 0xFF


def reason() -> int:
    return mem32[_REASONS] & 0xFF


def previous() -> int:
    return mem32[_REASONS] >> 8 & 0xFF


def clear() -> None:
    """Allow a new start. The pins stay forced low until they are set up again."""
    if reason():
        mem32[_REASONS] = reason() << 8


def remember(outputs: "list[int]") -> None:
    """Name the pins that `cut` forces low. Call it before driving any of them."""
    mem32[_PINS] = sum([1 << pin for pin in outputs])


def start_watchdog(timeout_ms: int) -> WDT:
    return WDT(timeout=timeout_ms)


def stop_watchdog() -> None:
    """With the gates off it guards nothing, and would reset the board under mpremote."""
    mem32[_WATCHDOG_CTRL_CLEAR] = _WATCHDOG_ENABLE


def after_reset() -> None:
    """Only a power-up, the RUN pin or `machine.reset()` lets protection start by itself."""
    pins = mem32[_PINS]
    if any(pins >> pin & 1 and mem32[_GPIO_CTRL + 8 * pin] != _UNUSED for pin in range(_GPIOS)):
        cut(stops.SOFT_RESET)
    elif pins and mem32[_WATCHDOG_REASON] & _TIMED_OUT:
        cut(stops.WATCHDOG)
    else:
        clear()
    stop_watchdog()
