"""Lessons on a cell that is too full or too empty."""

from ..guide import Answer, Lesson, Task
from .checks import latched, latched_between, normal

HYSTERESIS = Lesson(
    "hysteresis",
    "Hysteresis",
    "This chip stops the discharge when the cell falls below 2.72 V. Find out where it lets it start again.",
    {"part": "PJP1103ASE", "pack": {"cell_voltage": "3.1 V"}},
    (
        Task(
            "Lower the cell to 2.6 V.",
            {"cell_voltage": "2.6 V"},
            latched("overdischarge"),
            "After 128 ms below 2.72 V, DO turned off.",
        ),
        Task(
            "Raise it to 2.9 V, well above where it tripped.",
            {"cell_voltage": "2.9 V"},
            latched_between("overdischarge", 2.72, 3.0),
            "DO stays off. A moment ago this same voltage was allowed: the chip remembers.",
            needs=latched("overdischarge"),
        ),
        Task(
            "Keep raising it until DO turns on.",
            {"cell_voltage": "3.1 V"},
            normal,
            "It trips at 2.72 V and releases at 3 V. The gap is the hysteresis.",
        ),
    ),
    "A tired cell sags 0.2 V under load. What would happen with no gap?",
    (
        Answer(
            "The load would switch off and on, over and over",
            "Cutting the load ends the sag, which would release it at once. The gap must be wider than the sag.",
            right=True,
        ),
        Answer("The chip would never trip", "The trip level is the same either way. What follows the trip?"),
        Answer("DO would stay off for ever", "With the load cut, the cell springs back by 0.2 V. And then?"),
    ),
)

SLEEP = Lesson(
    "sleep",
    "Sleep and waking",
    "An empty cell may lie in a drawer for a year, and even the chip's own microamps would ruin it.",
    {"part": "KP00Q03", "pack": {"cell_voltage": "3.1 V"}},
    (
        Task(
            "Lower the cell to 2.3 V.",
            {"cell_voltage": "2.3 V"},
            latched("sleep"),
            "DO turned off, the chip pulled VM up, and with nothing to hold VM down it went to sleep.",
        ),
        Task(
            "Raise the cell to 3.5 V, far above the 3 V release level.",
            {"cell_voltage": "3.5 V"},
            latched_between("sleep", 3.0, 6),
            "A healthy cell, and still no output. Asleep, the chip does not look for a recovery.",
            needs=latched("sleep"),
        ),
        Task(
            "Plug in the charger.",
            {"charger": "4.2 V 500 mA"},
            normal,
            "The chip woke, saw a good cell and turned DO on.",
        ),
    ),
    "What was it that woke the chip?",
    (
        Answer("The cell's voltage rose", "You raised it to 3.5 V yourself, and the chip slept on."),
        Answer("A timer ran out", "No delay was running. Try it at 10,000 × faster: it sleeps for ever."),
        Answer(
            "The charger pulled VM down",
            "A charger is the one thing that takes VM below 0.7 V. That is why a 'dead' pack revives on one.",
            right=True,
        ),
    ),
)

BODY_DIODE = Lesson(
    "body-diode",
    "The body diode",
    "Every power FET has a diode built in, so a FET that is off blocks one direction only.",
    {"part": "PJP1103ASE", "pack": {"cell_voltage": "4.2 V"}},
    (
        Task(
            "Raise the cell to 4.45 V, above the 4.3 V limit.",
            {"cell_voltage": "4.45 V"},
            latched("overcharge"),
            "After a second CO turned off, so no charger can push more in.",
        ),
        Task(
            "Plug in the load, and follow the current.",
            {"load": "500 mA"},
            lambda pack: "co" in pack.conducting_diodes,
            "The load runs with CO off, through CO's diode. That drops 0.7 V, which shows on VM and turns into heat.",
            needs=latched("overcharge"),
        ),
        Task(
            "Leave the load on, and lower the cell to 4.25 V.",
            {"cell_voltage": "4.25 V"},
            normal,
            "The 0.7 V told the chip of the load, so it did not wait for 4.1 V to spare the diode.",
        ),
    ),
    "Why does a protector need two FETs, back to back?",
    (
        Answer("To share the current", "They are in series: each carries all of it."),
        Answer(
            "Each can block only one direction",
            "CO blocks charge and DO blocks discharge, and each one's diode leaves the way out of the fault open.",
            right=True,
        ),
        Answer("One is a spare", "Look at the diodes in the picture. They point opposite ways."),
    ),
)
