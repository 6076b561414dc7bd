"""Lessons on too much current."""

from ..guide import Answer, Lesson, Task
from .checks import latched, normal, rode_through

SHORT = Lesson(
    "short",
    "A short circuit",
    "The chip reads the current as the voltage VM across its two FETs. Above 4 A it calls it a short. "
    "Time is slowed 10,000 times.",
    {"part": "PJP1103ASE"},
    (
        Task(
            "Short the output, and watch the delay bars race.",
            {"load": "short"},
            latched("short_circuit"),
            "The shortest delay won, and DO cut 28 A after 250 µs. Now the short holds VM up at the cell's voltage.",
            speed=100,
        ),
        Task(
            "Remove the short, and watch VM.",
            {"load": "off"},
            normal,
            "VM fell, and DO came back by itself.",
            speed=1000,
        ),
    ),
    "With DO off there is no current to measure. How did the chip know that the short had gone?",
    (
        Answer("It tries again after a fixed time", "Leave the short on as long as you like: DO stays off."),
        Answer(
            "It pulls VM down gently, and only a load can hold it up",
            "Its 20 kΩ pull-down loses to any real load, and wins as soon as the load is gone.",
            right=True,
        ),
        Answer("The cell's voltage recovered", "The cell recovered as soon as DO opened, with the short still on."),
    ),
)

DELAYS = Lesson(
    "delays",
    "Why delays exist",
    "This chip's limit is 3 A, but only if that lasts 8 ms. A radio draws more than that, in short bursts. "
    "Time is slowed 100 times.",
    {"part": "KP00Q03", "pack": {"cell_voltage": "3.9 V"}},
    (
        Task(
            "The load is set to 4 A bursts of 5 ms. Plug it in, and watch the delay bar.",
            {"load": "4 A for 5 ms every 15 ms"},
            lambda pack: rode_through(pack, 50_000, 3),
            "Each burst fills the bar to 5 ms of 8, and each gap empties it. The radio keeps working.",
            speed=10_000,
        ),
        Task(
            "Now a stalled motor: change the load to a steady 4 A.",
            {"load": "4 A"},
            latched("discharge_overcurrent"),
            "The same current, held for 8 ms, turned DO off.",
            speed=10_000,
        ),
    ),
    "Two bursts of 5 ms add up to more than 8 ms. Why did they not trip it?",
    (
        Answer("The average current was below 3 A", "The chip takes no average: one burst of 9 ms a minute trips it."),
        Answer("The bursts were too quick to see", "It saw every one: the bar began to fill each time."),
        Answer(
            "The timer starts from zero whenever the current drops",
            "Only an unbroken 8 ms counts, so harmless peaks pass and a real fault does not.",
            right=True,
        ),
    ),
)

INRUSH = Lesson(
    "inrush",
    "Inrush",
    "Most devices have a capacitor across their supply. While it is empty it looks just like a short. "
    "Time is slowed 10,000 times.",
    {"part": "PJP1103ASE"},
    (
        Task(
            "Plug in the load: a 37 mA device with 470 µF.",
            {"load": "470 uF, 100 ohm"},
            lambda pack: pack.surroundings.load.farads > 0 and rode_through(pack, 300, 4),
            "26 A flowed, but it fell below 4 A in about 125 µs: half of the short-circuit delay.",
            speed=100,
        ),
        Task(
            "Change the load's 470 uF to 2200 uF.",
            {"load": "2200 uF, 100 ohm"},
            lambda pack: pack.surroundings.load.farads > 0 and latched("short_circuit")(pack),
            "The peak was the same, but it lasted too long. A harmless device has tripped the pack.",
            speed=100,
        ),
        Task("Unplug the load.", {"load": "off"}, normal, "DO is back. Now for the cure.", speed=1000),
        Task(
            "The load now has 2 Ω in series with its capacitor. Plug it in.",
            {"load": "2200 uF behind 2 ohm, 100 ohm"},
            lambda pack: pack.surroundings.load.farads > 1e-3 and rode_through(pack, 20_000, 0.1),
            "The same charge went in slowly, at less than 2 A.",
            speed=10_000,
            needs=normal,
        ),
    ),
    "Why did 2200 µF trip it, when 470 µF did not?",
    (
        Answer("It drew a higher peak", "Both peaks were 26 A: resistance sets the peak, not capacitance."),
        Answer(
            "It stayed above 4 A for longer than 250 µs",
            "The time grows with R × C. A series resistor cures it by keeping the peak below the limit.",
            right=True,
        ),
        Answer("It drained the cell", "It holds 8 millicoulombs, and the cell 3,600 coulombs."),
    ),
)
