"""Lessons on what the three-cell chip adds."""

from ..guide import Answer, Lesson, Task
from .checks import latched, normal

BALANCING = Lesson(
    "balancing",
    "Balancing",
    "Cells in series share one current, so the fullest ends the charge for all. This chip bleeds a cell above 4.1 V.",
    {"part": "IP3263AK", "pack": {"cell_voltage": "4.0 V"}},
    (
        Task(
            "Raise cell 2 alone to 4.15 V.",
            {"cell_voltage": ["4.0 V", "4.15 V", "4.0 V"]},
            lambda pack: 2 in pack.outputs.balance,
            "A resistor now takes about 17 mA from cell 2. That is slow work, so time runs 1,000 times faster.",
        ),
        Task(
            "Wait for the bleeding to stop, and watch the clock.",
            {},
            lambda pack: not pack.outputs.balance,
            "It stops at 4.1 V. In a 1 Ah cell, 50 mV takes about three hours.",
            speed=1_000_000_000,
        ),
        Task(
            "Use All to set every cell to 4.15 V.",
            {"cell_voltage": "4.15 V"},
            lambda pack: (
                min(pack.rest_volts) > 4.1 and normal(pack) and pack.now_us - pack.played[-1].at_us > 1_000_000
            ),
            "All three are above 4.1 V, and none is bled.",
        ),
    ),
    "Why is no cell bled now?",
    (
        Answer("4.15 V is too low", "Cell 2 was bled at this very voltage."),
        Answer("It can bleed only one cell", "Lower cell 1 to 4 V, and it bleeds the other two."),
        Answer(
            "No cell is behind, so bleeding would only waste charge",
            "A cell is bled only while another is still at or below 4.1 V, to let that one catch up.",
            right=True,
        ),
    ),
)

TEMPERATURE = Lesson(
    "temperature",
    "Temperature",
    "A thermistor lies against the cells. The pack is charging, at room temperature.",
    {"part": "IP3263AA", "step": [{"at": "0 s", "charger": "12.6 V 1 A"}]},
    (
        Task(
            "Cool it to −10 °C, and wait.",
            {"temperature": "-10 C"},
            latched("charge_undertemperature"),
            "After 3 s below 0 °C, CO turned off. DO is still on.",
        ),
        Task(
            "Unplug the charger, and plug in the load.",
            {"charger": "off", "load": "1 A"},
            lambda pack: pack.outputs.co,
            "The cold pack may still discharge. The chip even turns CO on for it, to spare the body diode.",
            needs=latched("charge_undertemperature"),
        ),
        Task(
            "Heat it to 70 °C, and wait.",
            {"temperature": "70 C"},
            latched("discharge_overtemperature"),
            "Charging stops at 50 °C, and discharging at 65 °C. Now both gates are off.",
        ),
    ),
    "Why does the cold stop charging, but not discharging?",
    (
        Answer(
            "Charging a cold cell plates it with lithium metal",
            "The cold anode cannot take lithium in fast enough. The metal costs capacity, and can short the cell.",
            right=True,
        ),
        Answer("The CO FET fails in the cold", "It is the same kind of FET as DO, and it was on for the load."),
        Answer("Chargers do not work in the cold", "The thermistor is on the cells. They are what is at risk."),
    ),
)
