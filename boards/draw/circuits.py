"""Each bundled board's sheets. The controller's and the multiplexer's pins are drawn from its board.toml."""

from collections.abc import Callable

import sensing
import switching
from catalogue import RESISTOR
from guard import guard
from sheet import Sheet

from cellwarden.boards import Board
from cellwarden.units import show

_PICO_LED = 25  # on the module


def _module(sheet: Sheet, board: Board, supplies: dict[str, str]) -> None:
    name, prefix = ("Pico", "GP") if board.mcu == "rp2040" else ("DevKitC", "IO")
    analog = {each.gpio: each.name.upper() if each.mux is None else "MUX_OUT" for each in board.inputs.values()}
    digital = {gpio: role.upper() for role, gpio in board.gpios().items() if (name, gpio) != ("Pico", _PICO_LED)}
    left = supplies | {f"{prefix}{gpio}": net for gpio, net in analog.items() if gpio is not None}
    sheet.box((0, 0), name, left, {f"{prefix}{gpio}": digital[gpio] for gpio in sorted(digital)}, width=4)


def _led(sheet: Sheet, x: float, y: float, signal: str, colour: str) -> None:
    sheet.to_ground(sheet.part(sheet.net((x, y), signal, "up"), "down", "470", RESISTOR), colour)


def _controller(number: int, board: Board, supplies: dict[str, str]) -> Sheet:
    sheet = Sheet(number, "controller", "microcontroller and multiplexer")
    _module(sheet, board, supplies)
    behind = {each.mux: name.upper() for name, each in board.inputs.items()}
    control = {"Z": "MUX_OUT", "S0": "MUX0", "S1": "MUX1", "S2": "MUX2", "/E": "GND", "VEE": "GND"}
    sheet.box((11.5, 0), "74HC4051", {f"Y{address}": behind.get(address, "GND") for address in range(8)}, control)
    return sheet


def pico(board: Board) -> list[Sheet]:
    scaling = sensing.Scaling(
        taps=("78.7k", "255k", "432k"),
        vm_bias="5.1M",
        vm_lower="1.2M",
        plain_lower="1M",
        ntc_series="6.81k",
        fine_bias="47.5k",
        fine_feedback="23.7k",
        wide_bias="40.2k",
        wide_feedback="10k",
    )
    supplies = {"VSYS": "VSYS", "3V3": "3V3", "ADC_VREF": "VREF", "AGND": "GND", "GND": "GND"}
    return [
        switching.power(1, "LM4040A-3.0", reference_feed=None),
        sensing.cells(2, scaling),
        sensing.sense(3, scaling),
        sensing.current(4, scaling, comparator_output="SHORT"),
        switching.gates(5, "CO", "DO"),
        _controller(6, board, supplies),
    ]


def esp32(board: Board) -> list[Sheet]:
    scaling = sensing.Scaling(
        taps=("113k", "324k", "536k"),
        vm_bias="2.7M",
        vm_lower="910k",
        plain_lower="820k",
        ntc_series="4.99k",
        fine_bias="35.7k",
        fine_feedback="18.2k",
        wide_bias="26.7k",
        wide_feedback="6.34k",
    )
    controller = _controller(6, board, {"5V": "VSYS", "3V3": "3V3", "GND": "GND"})
    _led(controller, 19, -0.5, "LED", "green")
    return [
        switching.power(1, "LM4040A-2.5", reference_feed="470"),
        sensing.cells(2, scaling),
        sensing.sense(3, scaling),
        sensing.current(4, scaling, comparator_output="OVER"),
        switching.gates(5, "CO_DRIVE", "DO_DRIVE"),
        controller,
        guard(7),
    ]


def classroom(board: Board) -> list[Sheet]:
    sheet = Sheet(1, "bench", "three knobs, four LEDs and no battery")
    _module(sheet, board, {"3V3": "3V3", "GND": "GND"})
    for column, (name, meaning) in enumerate((("tap1", "cell"), ("shunt_wide", "current"), ("vm", "VM"))):
        x = -2 + 6 * column
        wiper, bottom = sheet.potentiometer(sheet.net((x, -5.5), "3V3", "up"), "10k pot")
        sheet.net(sheet.run(wiper, "right", 0.5), name.upper(), "right")
        sheet.ground(bottom)
        low, high = (show(end, "V", 3) for end in board.inputs[name].span)
        sheet.note((x - 1.5, -8.9), f"{meaning}: {low} to {high}")
    for column, (role, colour) in enumerate(
        {"CO": "green", "DO": "green", "PULL_UP": "red", "PULL_DOWN": "red"}.items()
    ):
        _led(sheet, 8.5 + 2.6 * column, 0.5, role, colour)
    return [sheet]


CIRCUITS: dict[str, Callable[[Board], list[Sheet]]] = {"pico": pico, "esp32": esp32, "classroom": classroom}
