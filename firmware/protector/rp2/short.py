"""The short-circuit path that needs no CPU: a PIO counter times the comparator and drops DO."""

# mypy: disable-error-code="name-defined,call-overload"
# The PIO assembler lends this module its names.
import rp2
from machine import PWM, Pin

_CLOCK_HZ = 5_000_000
_CYCLES_A_COUNT = 2
_FIXED_CYCLES = 3  # the last turn of the loop and the `set`
_PWM_HZ = 122_000  # 1024 steps at 125 MHz


# Assembled at import, before any timer runs: the assembler empties this module's globals while it works.
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def _program():  # type: ignore[no-untyped-def]  # noqa: ANN202
    # ruff: noqa: F821
    pull()
    wrap_target()
    set(pins, 1)
    label("watch")
    mov(x, osr)
    wait(1, pin, 0)
    label("count")
    jmp(pin, "still")
    jmp("watch")
    label("still")
    jmp(x_dec, "count")
    set(pins, 0)
    irq(block, 0)  # DO stays low until the tick has latched the fault and clears this flag
    wrap()


class ShortPath:
    """Owns state machine 0. It offers DO high; the pin's override, which the tick writes, decides if that gets out."""

    def __init__(self, gate: int, comparator: int, level: int, duty_u16: int, delay_us: int) -> None:
        self._level = PWM(Pin(level), freq=_PWM_HZ, duty_u16=duty_u16)
        sense = Pin(comparator, Pin.IN, Pin.PULL_UP)  # a missing comparator reads as a short
        self._machine = rp2.StateMachine(0, _program, freq=_CLOCK_HZ, in_base=sense, jmp_pin=sense, set_base=Pin(gate))
        self._machine.put(max(0, (delay_us * (_CLOCK_HZ // 1_000_000) - _FIXED_CYCLES) // _CYCLES_A_COUNT))

    def start(self) -> None:
        """Only once DO is overridden low."""
        self._machine.active(1)

    def stop(self) -> None:
        self._machine.active(0)
        self._level.deinit()
