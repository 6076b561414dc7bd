"""IP3263's direction detectors, sleep, temperatures, open wire and balancing."""

import pytest

from cellwarden.engine import Trace, replay
from support.sheets import LISTED, Chip
from support.stories import MS, S, Story, V, mV, part_of, python_target

AWAKE, SLEEPY, ALWAYS_BALANCES = Chip("IP3263AA"), Chip("IP3263AB"), Chip("IP3263AH")
FAMILY = [chip for chip in LISTED if chip.family == "IP3263"]
HIGH = 4200 * mV  # above the balancing level and below ov


@pytest.mark.parametrize(("name", "sign"), [("discharging", 1), ("charging", -1)])
def test_a_direction_starts_past_2_5_mv_after_500_us_and_ends_inside_1_5_mv_at_once(name, sign):
    story = Story(AWAKE)
    for second, vi in enumerate((2500, 2501, 1500, 1499)):
        story.at(second * S, vi=sign * vi)
    assert story.until(4 * S).edges(name) == [S + 500, 3 * S]
    assert story.states == {}


@pytest.mark.parametrize(
    ("fault", "pins"),
    [
        ("overcharge", {"cell2": 4300 * mV}),
        ("charge_overtemperature", {"temp": 60_000}),
        ("charge_undertemperature", {"temp": -9000}),
    ],
)
def test_discharging_opens_co_without_clearing_the_state(fault, pins):
    story = Story(AWAKE).at(0, **pins).at(4 * S, vi=3 * mV).at(5 * S, vi=0).until(6 * S)
    (tripped,) = story.edges(fault)
    assert story.edges("co") == story.edges("pull_up") == [tripped, 4 * S + 500, 5 * S]


def test_a_load_pulse_does_not_restart_a_temperature_timer():
    story = Story(AWAKE).at(0, temp=-9000, vi=-9 * mV).at(2 * S, vi=9 * mV).at(2 * S + MS, vi=-9 * mV).until(4 * S)
    assert story.edges("co") == [3 * S]


def test_temperature_trips_whichever_way_the_current_flows():
    story = Story(AWAKE).at(0, temp=70_000, vi=-9 * mV).until(4 * S)
    assert story.states == {3 * S: "charge_overtemperature discharge_overtemperature"}
    story = Story(AWAKE).at(0, temp=55_000, vi=9 * mV).until(4 * S)
    assert (story.states, story.edges("co")) == ({3 * S: "charge_overtemperature"}, [])


def test_discharging_does_not_open_co_against_charge_overcurrent_or_an_open_wire():
    assert Story(AWAKE).at(0, vi=-V).at(S, vi=9 * mV).until(2 * S).edges("co") == [64 * MS]
    assert Story(AWAKE).at(0, cell1=-V, vi=9 * mV).until(5 * S).edges("co") == [4 * S]


@pytest.mark.parametrize("chip", [AWAKE, SLEEPY], ids=str)
def test_charging_opens_do_in_overdischarge_without_clearing_it(chip):
    story = Story(chip).at(0, cell1=2 * V).at(2 * S, vi=-3 * mV).at(3 * S, vi=0).until(4 * S)
    assert (story.states, story.edges("do")) == ({S: "overdischarge"}, [S, 2 * S + 500, 3 * S])
    assert story.edges("pull_up") == [S]


def test_charging_opens_do_only_once_the_chip_is_awake():
    story = Story(SLEEPY).at(0, cell1=2 * V, vmc=9 * V).at(20 * S, vi=-3 * mV).at(21 * S, vmc=0).until(22 * S)
    assert story.edges("do") == [S, 21 * S]


@pytest.mark.parametrize("pins", [{"ctl": 0}, {"temp": 80_000}, {"temp": -30_000}, {"vi": V, "vmd": 9 * V}])
def test_charging_does_not_open_do_against_another_fault(pins):
    assert len(Story(ALWAYS_BALANCES).at(0, **pins).at(5 * S, vi=-3 * mV).until(6 * S).edges("do")) == 1


@pytest.mark.parametrize("chip", FAMILY, ids=str)
def test_sleep_begins_after_16_s_above_3_5_volts_and_ends_below_1_5(chip):
    story = Story(chip).at(0, cell3=2 * V, vmc=3500 * mV).at(30 * S, vmc=3500 * mV + 1).at(50 * S, vmc=1500 * mV)
    story.at(51 * S, vmc=1500 * mV - 1).until(52 * S)
    assert story.edges("sleep") == ([46 * S, 51 * S] if chip.sleeps else [])


def test_sleep_is_timed_from_overdischarge():
    assert Story(SLEEPY).at(0, vmc=9 * V).at(20 * S, cell1=2 * V).until(40 * S).edges("sleep") == [37 * S]


def test_waking_and_the_release_delay_start_together():
    story = Story(SLEEPY).at(0, cell1=2 * V, vmc=9 * V).at(20 * S, cell1=3500 * mV).at(30 * S, vmc=V).until(31 * S)
    assert story.states == {S: "overdischarge", 17 * S: "overdischarge sleep", 30 * S: "overdischarge", 30_128_000: ""}


def test_overdischarge_leaves_a_discharge_fault_latched():
    story = Story(AWAKE).at(0, vi=V, vmd=9 * V).at(S, vi=0, cell1=2 * V).until(3 * S)
    assert story.states == {256: "short_circuit", 2 * S: "overdischarge short_circuit"}
    assert (story.edges("pull_down"), story.edges("pull_up")) == ([256], [2 * S])


def test_discharge_current_is_watched_with_co_off():
    story = Story(AWAKE).at(0, cell1=4300 * mV).at(2 * S, vi=V, vmd=9 * V).until(3 * S)
    assert story.edges("short_circuit") == [2 * S + 256]


def test_charge_current_is_watched_with_do_off():
    assert Story(AWAKE).at(0, ctl=0, vi=-V).until(S).edges("charge_overcurrent") == [64 * MS]


def test_a_current_detector_is_disarmed_while_its_own_gate_is_off():
    assert Story(AWAKE).at(0, ctl=0, vi=V).until(5 * S).states == {0: "ctl_inhibit"}
    assert Story(AWAKE).at(0, cell1=4300 * mV).at(2 * S, vi=-V).until(5 * S).states == {S: "overcharge"}


def test_ctld_does_not_reset_a_discharge_fault():
    story = Story(AWAKE).at(0, vi=V, vmd=9 * V).at(S, vi=0, ctl=0).at(2 * S, ctl=9 * V).until(3 * S)
    assert story.states == {256: "short_circuit", S: "ctl_inhibit short_circuit", 2 * S: "short_circuit"}


def test_an_open_wire_that_shows_high_and_then_low_is_one_fault():
    story = Story(AWAKE).at(0, cell1=6 * V).at(2 * S, cell1=-V).until(5 * S)
    assert story.edges("open_wire") == [4 * S]


def test_closing_the_wire_leaves_the_gates_to_the_voltage_faults():
    story = Story(AWAKE).at(0, cell1=7 * V, cell2=-400 * mV).only(5 * S, {}).until(6 * S)
    assert story.edges("open_wire") == [4 * S, 5 * S]
    assert story.edges("co") == story.edges("do") == [S, 5 * S + 128 * MS]


def test_a_trace_without_ctld_or_temperature_is_normal():
    cells = dict.fromkeys(AWAKE.cells, 3700 * mV)
    played = replay(Trace.from_rows([(0, cells), (9 * S, cells)]), part_of(AWAKE), python_target())
    assert [(event.co, event.do, event.states) for event in played.events] == [(True, True, ())]


@pytest.mark.parametrize("chip", FAMILY, ids=str)
def test_a_cell_is_chosen_after_256_ms_above_ov_less_150_mv_and_dropped_at_once(chip):
    level = chip.ov - 150 * mV
    for number, cell in enumerate(chip.cells, 1):
        story = Story(chip).at(0, vi=-3 * mV, **{cell: level}).at(S, **{cell: level + 1}).at(2 * S, **{cell: level})
        assert story.until(3 * S).edges(f"balance{number}") == [S + 256 * MS, 2 * S]
        assert story.outputs(2 * S - 1).balance == (number,)


@pytest.mark.parametrize("chip", FAMILY, ids=str)
def test_charge_balance_parts_choose_a_cell_only_while_charging(chip):
    story = Story(chip).at(0, cell1=chip.ov).at(S, vi=3 * mV).at(2 * S, vi=-3 * mV).at(3 * S, vi=0).until(4 * S)
    assert story.edges("balance1") == ([256 * MS] if chip.balance == "always" else [2 * S + 500 + 256 * MS, 3 * S])


def test_each_cell_has_its_own_balancing_timer():
    story = Story(ALWAYS_BALANCES).at(0, cell1=HIGH).at(100 * MS, cell3=HIGH).until(S)
    assert (story.edges("balance1"), story.edges("balance3")) == ([256 * MS], [356 * MS])
    assert story.outputs(S).balance == (1, 3)


def test_balancing_stops_when_the_last_cell_passes_the_level():
    story = Story(ALWAYS_BALANCES).at(0, cell=HIGH, cell2=4100 * mV).at(S, cell2=4100 * mV + 1).until(2 * S)
    assert story.edges("balance1") == story.edges("balance3") == [256 * MS, S]
    assert story.edges("balance2") == []


@pytest.mark.parametrize(
    "pins", [{"ctl": 0}, {"cell2": 4300 * mV}, {"cell2": 2 * V}, {"temp": 60_000}, {"temp": -9000}, {"vi": -V}]
)
def test_any_latched_state_stops_balancing(pins):
    story = Story(ALWAYS_BALANCES).at(0, cell1=HIGH).at(S, **pins).until(9 * S)
    assert story.edges("balance1") == [256 * MS, min(story.states)]


def test_balancing_is_timed_afresh_after_a_fault():
    story = Story(ALWAYS_BALANCES).at(0, cell1=HIGH).at(200 * MS, ctl=0).at(201 * MS, ctl=9 * V).until(S)
    assert story.edges("balance1") == [457 * MS]
