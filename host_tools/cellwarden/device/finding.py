"""Finds the serial port that a board is on."""

from serial.tools import list_ports

from ..errors import InputError, TargetError, either
from ..targets import VIRTUAL

# Raspberry Pi and Espressif, and the USB bridges on ESP32 boards: Silicon Labs, WCH and FTDI.
_VENDORS = (0x2E8A, 0x303A, 0x10C4, 0x1A86, 0x0403)


def find_port(named: str | None) -> str:
    """The named port, or the only one that could be a board. It opens nothing."""
    if named and named.lower() in VIRTUAL:
        raise InputError(f"--target {named} is not a board. Give a serial port; `cellwarden emulate` serves one.")
    if named:
        return named
    ports = sorted(port.device for port in list_ports.comports() if port.vid in _VENDORS)
    if not ports:
        raise TargetError(
            "no board found. Plug in a Pico or ESP32 with MicroPython 1.28 or later, or name its port with --target."
        )
    if ports[1:]:
        raise TargetError(f"more than one port could be the board; choose {either(ports)} with --target")
    return ports[0]


def serial_number(port: str) -> str | None:
    return next((each.serial_number for each in list_ports.comports() if each.device == port), None)


def find_again(port: str, number: str | None) -> str:
    """After a reset a board can come back under another name."""
    return next((each.device for each in list_ports.comports() if number and each.serial_number == number), port)
