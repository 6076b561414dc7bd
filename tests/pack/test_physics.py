"""The pack model against Ohm's law and the textbook exponentials."""

from math import ceil, exp, log

import pytest

from cellwarden.pack.attachments import SHORT, Charger, Draw, Load, Profile, Surroundings
from cellwarden.pack.cells import LFP, LI_ION, Cell, Curve
from cellwarden.pack.circuit import Drive, Meter
from support.packs import meters_at, pack_of, points_of

LINEAR = Curve((0.0, 1.0), (3.0, 4.2))  # 1 Ah of it is 3000 F
CELL = Cell(3.6, 1, 0.075, LINEAR)  # 100 mΩ with the shunt and the FETs
RESISTOR, SINK = Load(Draw(ohms=3.5)), Load(Draw(amps=2))


def now(around, drive, *meters, pack=None):
    return meters_at(pack or pack_of(CELL), around, drive, [0], *meters)[0]


@pytest.mark.parametrize(
    ("around", "drive", "vm", "amps"),
    [
        (Surroundings(), Drive(), 0, 0),
        (Surroundings(RESISTOR), Drive(), 0.025, 1),
        (Surroundings(SINK), Drive(), 0.05, 2),
        (Surroundings(Load(SHORT)), Drive(), 3.6 / 0.11 * 0.025, 3.6 / 0.11),
        (Surroundings(Load(Draw(amps=500))), Drive(), 3.6 / 0.11 * 0.025, 3.6 / 0.11),
        (Surroundings(charger=Charger(4.2, 1)), Drive(), -0.025, -1),
        (Surroundings(charger=Charger(3.65, 1)), Drive(), -0.0125, -0.5),
        (Surroundings(charger=Charger(3.5, 1)), Drive(), 0, 0),
        (Surroundings(SINK, charger=Charger(4.2, 0.5)), Drive(), 0.0375, 1.5),
        # Body diodes
        (Surroundings(SINK), Drive(co=False), 0.7 + 2 * 0.015, 2),
        (Surroundings(charger=Charger(5, 1)), Drive(do=False), -0.7 - 0.015, -1),
        (Surroundings(charger=Charger(4.2, 1)), Drive(do=False), -0.6, 0),
        # Blocked
        (Surroundings(charger=Charger(5, 1)), Drive(co=False), -1.4, 0),
        (Surroundings(RESISTOR), Drive(do=False), 3.6, 0),
        (Surroundings(SINK), Drive(do=False, co=False), 3.6, 0),
        (Surroundings(charger=Charger(4.2, 1, reversed=True)), Drive(do=False), 7.8, 0),
        # Pulls
        (Surroundings(), Drive(do=False, co=False), 0, 0),
        (Surroundings(charger=Charger(3.59, 1)), Drive(co=False), 0, 0),
        (Surroundings(), Drive(do=False, pull_up=True), 3.6, 0),
        (Surroundings(), Drive(co=False, pull_up=True), 0.7, 2.9e-6),
        (Surroundings(), Drive(do=False, pull_down=True), 0, 0),
        (Surroundings(Load(Draw(ohms=6e4))), Drive(do=False, pull_down=True), 0.9, 45e-6),
        (Surroundings(bridge=True), Drive(do=False, pull_up=True), 0, 3.6e-6),
    ],
)
def test_operating_point(around, drive, vm, amps):
    got_vm, got_amps = now(around, drive, Meter.VM, Meter.CELL_AMPS)
    assert got_vm == pytest.approx(vm, abs=1e-5)
    assert got_amps == pytest.approx(amps, rel=1e-6, abs=1e-7)


def test_ideal_cells_and_an_ideal_charger_on_split_ports_are_solvable():
    pack = pack_of(Cell(3.6, 1, 0), shunt=0, split_ports=True)
    assert now(Surroundings(charger=Charger(5, 1)), Drive(co=False), Meter.VMC, pack=pack) == pytest.approx([-1.4])


def test_a_resistor_empties_a_cell_exponentially_over_hours():
    (volts,), *_ = meters_at(pack_of(CELL), Surroundings(Load(Draw(ohms=99.9))), Drive(), [36_000], Meter.CELL1)
    assert volts == pytest.approx(3.6 * exp(-36_000 / (100 * 3000)) * (1 - 0.075 / 100), abs=1e-9)


def test_a_charger_holds_its_current_and_then_its_voltage():
    # 0.5 V of rise at 1 A takes 1500 s; then the current decays with 0.1 Ω × 3000 F.
    amps = meters_at(pack_of(CELL), Surroundings(charger=Charger(4.2, 1)), Drive(), [1499, 1800], Meter.CHARGER_AMPS)
    assert amps == [pytest.approx([1]), pytest.approx([exp(-1)])]


def test_relaxation():
    pack = pack_of(Cell(3.6, 1, 0.05, LINEAR, 0.03, 10))
    (volts,), *_ = meters_at(pack, Surroundings(SINK), Drive(), [10], Meter.CELL1)
    assert volts == pytest.approx(3.6 - 20 / 3000 - 0.1 - 0.06 * (1 - exp(-1)), abs=1e-9)


def test_a_crossing_is_a_point_at_its_first_whole_microsecond():
    points = points_of(pack_of(CELL), Surroundings(Load(farads=0.01)), Drive(), lambda pins: pins[Meter.VM] > 100_000)
    crossing = next(point for point in points if point.pins[Meter.VM] <= 100_000)
    assert crossing.t_us == ceil(0.12 * 0.01 * log(3.6 / 0.12 * 0.025 / 0.1) * 1e6)


def test_a_current_sink_does_not_drive_a_tiny_capacitor_negative():
    around = Surroundings(Load(Profile("", (0, 100), (0.0, 1000.0)), 1e-9))
    rows = meters_at(pack_of(CELL), around, Drive(), [99e-6, 101e-6, 102e-6], Meter.LOAD_VOLTS)
    assert [row[0] for row in rows] == pytest.approx([3.6, 3.6 / 11, 3.6 / 11], abs=1e-4)


def test_a_bleed_takes_the_datasheets_current_from_its_own_cell():
    pack = pack_of(CELL, CELL, CELL, balance=100)
    volts = meters_at(pack, Surroundings(), Drive(balance=(2,)), [1000], Meter.CELL1, Meter.CELL2, Meter.CELL3)[0]
    assert volts == pytest.approx([3.6, 3.6 * exp(-0.41 / 100 * 1000 / 3000), 3.6], abs=1e-9)


@pytest.mark.parametrize(("wire", "volts"), [(1, [0, 7.2, 3.6]), (2, [3.6, -3.6, 10.8]), (3, [3.6, 3.6, -7.2])])
def test_an_open_tap_reads_as_ground(wire, volts):
    cells = Meter.CELL1, Meter.CELL2, Meter.CELL3
    assert now(Surroundings(open_wire=wire), Drive(), *cells, pack=pack_of(CELL, CELL, CELL)) == pytest.approx(volts)


@pytest.mark.parametrize(("charger_volts", "amps"), [(1.4, 0), (1.6, 0.1)])
def test_a_dead_cell_charges_only_above_the_start_voltage(charger_volts, amps):
    pack = pack_of(Cell(0, 1, 0.05), start_volts=1.5)
    around = Surroundings(charger=Charger(charger_volts, 0.1))
    assert now(around, Drive(do=False), Meter.CHARGER_AMPS, pack=pack) == pytest.approx([amps])


@pytest.mark.parametrize("curve", [LI_ION, LFP])
def test_charge_is_conserved_across_the_bends_of_a_curve(curve):
    pack = pack_of(Cell(curve.volts_at(0.02), 2, 0, curve))
    (volts,), *_ = meters_at(pack, Surroundings(charger=Charger(5, 1)), Drive(), [0.96 * 7200], Meter.CELL1)
    assert curve.charge_at(volts) == pytest.approx(0.98, abs=1e-7)
