"""IP3103's options, CTL pin, pump and 0 V inhibit."""

import pytest

from cellwarden.engine import Trace, replay
from support.faults import faults
from support.sheets import Chip
from support.stories import MS, S, Story, V, mV, part_of, python_target


def story(**options):
    return Story(Chip("IP3103", **options))


def test_with_vi_sensing_vm_trips_nothing():
    assert story().at(0, vm=3 * V).at(5 * S, vm=-V).until(9 * S).states == {}


def test_with_vm_sensing_vi_trips_nothing():
    assert story(sense="vm").at(0, vi=V).at(5 * S, vi=-V).until(9 * S).states == {}


def test_overcharge_releases_whatever_vi_reads():
    played = story().at(0, cell=4300 * mV).at(2 * S, cell=4 * V, vi=V).until(2 * S)
    assert played.edges("overcharge") == [S, 2 * S]


def test_without_hysteresis_only_a_load_releases_overcharge():
    played = story(ov_release="4.275V").at(0, cell=4300 * mV).at(2 * S, cell=3 * V).at(9 * S, vm=350 * mV).until(9 * S)
    assert played.edges("overcharge") == [S, 9 * S]


@pytest.mark.parametrize(
    ("cell", "awake", "dozing"),
    [(2 * V, 1_400_000, 600_000), (2 * V + 1, 1_400_000, 600_001), (1_999_999, 1_399_999, 600_000)],
)
def test_sleep_begins_above_70_percent_of_vdd_and_ends_below_30(cell, awake, dozing):
    played = story().at(0, cell=cell).at(S, vm=awake).at(2 * S, vm=awake + 1).at(3 * S, vm=dozing)
    assert played.at(4 * S, vm=dozing - 1).until(5 * S).edges("sleep") == [2 * S, 4 * S]


def test_a_falling_cell_alone_can_send_it_to_sleep():
    played = story().at(0, cell=2 * V, vm=1_400_000).at(S, cell=2 * V - 1).until(S)
    assert played.edges("sleep") == [S]


def test_a_reversed_cell_with_vm_between_the_sleep_levels_stays_asleep():
    played = story().at(0, cell=-V, vm=-500 * mV).at(S, vm=-700 * mV + 1).at(2 * S, vm=-700 * mV).until(3 * S)
    assert played.edges("sleep") == [64 * MS, 2 * S]


def test_without_the_sleep_option_a_recovered_cell_releases_by_itself():
    played = story(sleep="off").at(0, cell=2 * V).at(S, vm=2 * V).at(2 * S, cell=3 * V, vm=3 * V).until(3 * S)
    assert played.states == {64 * MS: "overdischarge", 2 * S: ""}


@pytest.mark.parametrize(("cell", "holds"), [(4 * V, 3_200_000), (4 * V + 1, 3_200_001), (3 * V - 1, 2_400_000)])
def test_a_discharge_fault_releases_below_80_percent_of_vdd(cell, holds):
    played = story().at(0, cell=cell, vi=V, vm=holds).at(S, vi=0).at(2 * S, vm=holds - 1).until(3 * S)
    assert played.edges("do") == [280, 2 * S]


def test_a_short_that_drags_the_cell_below_1_2_volts_still_trips():
    played = story().at(0, cell=V, vi=V, vm=V).until(MS)
    assert played.states == {0: "zero_volt_inhibit", 280: "short_circuit zero_volt_inhibit"}


def test_zero_volt_inhibit_disarms_the_charge_current_detector():
    assert story().at(0, cell=V, vi=-V).until(S).edges("charge_overcurrent") == []


def test_charge_overcurrent_disarms_the_discharge_detectors():
    assert story().at(0, vi=-V).at(S, vi=V).until(9 * S).states == {16 * MS: "charge_overcurrent"}


def test_a_discharge_fault_disarms_the_charge_detector():
    assert story().at(0, vi=V, vm=3 * V).at(S, vi=-V).until(9 * S).states == {280: "short_circuit"}


def test_ctl_inhibit_disarms_the_current_detectors():
    assert story().at(0, ctl=V).at(S, vi=V).at(5 * S, vi=-V).until(9 * S).states == {64 * MS: "ctl_inhibit"}


@pytest.mark.parametrize("vi", [22 * mV, 41 * mV, 81 * mV])
def test_with_ctl_reset_a_ctl_pulse_clears_a_discharge_fault(vi):
    played = story(ctl_reset="on").at(0, vi=vi, vm=3 * V).at(2 * S, vi=0, ctl=V).at(3 * S, ctl=0).until(4 * S)
    assert list(played.states.items())[1:] == [(2 * S + 64 * MS, "ctl_inhibit"), (3 * S, "")]


def test_a_ctl_pulse_shorter_than_t_ctl_resets_nothing():
    played = story(ctl_reset="on").at(0, vi=V, vm=3 * V).at(S, ctl=V).at(S + 64 * MS - 1, ctl=0).until(4 * S)
    assert played.states == {280: "short_circuit"}


def test_a_ctl_pulse_of_exactly_t_ctl_resets_and_leaves_no_inhibit():
    played = story(ctl_reset="on").at(0, vi=V, vm=3 * V).at(S, vi=0, ctl=V).at(S + 64 * MS, ctl=0).until(4 * S)
    assert played.states == {280: "short_circuit", S + 64 * MS: ""}


def test_ctl_reset_does_not_clear_a_charge_fault():
    played = story(ctl_reset="on").at(0, vi=-V).at(S, ctl=V).at(2 * S, ctl=0).until(3 * S)
    assert played.edges("charge_overcurrent") == [16 * MS]


@pytest.mark.parametrize("vi", [22 * mV, 41 * mV, 81 * mV])
def test_without_ctl_reset_ctl_is_not_timed_until_the_discharge_fault_releases(vi):
    played = story().at(0, vi=vi, vm=3 * V).at(2 * S, vi=0, ctl=V).at(3 * S, vm=0).until(4 * S)
    assert list(played.states.items())[1:] == [(3 * S, ""), (3 * S + 64 * MS, "ctl_inhibit")]


def test_ctl_levels_from_vdd_move_with_the_cell():
    played = story(ctl_level="vdd").at(0, cell=4 * V, ctl=3400 * mV).at(S, cell=4 * V - 1).at(2 * S, cell=4100 * mV)
    assert played.at(3 * S, cell=4100 * mV + 1).until(4 * S).edges("ctl_inhibit") == [S + 64 * MS, 3 * S]


@pytest.mark.parametrize("active", ["high", "low"])
@pytest.mark.parametrize("level", ["vss", "vdd"])
def test_a_trace_without_ctl_never_inhibits(active, level):
    part = part_of(Chip("IP3103", ctl_active=active, ctl_level=level))
    trace = Trace.from_rows([(0, {"cell1": 0}), (S, {"cell1": 6 * V}), (2 * S, {})])
    assert not any("ctl_inhibit" in event.states for event in replay(trace, part, python_target()).events)


def test_the_pump_runs_only_while_no_state_is_latched():
    chip = Chip("IP3103", pump="on")
    for fault in faults(chip):
        tripped = 1 + fault.delay
        played = Story(chip).only(1, fault.trips[0].met).only(tripped + 1, fault.releases[0].met)
        played.until(tripped + MS if fault.delay else tripped + 1)
        assert played.edges("pump") == [0, *played.edges(fault.name)], fault.name
        assert len(played.edges("pump")) == 3


def test_the_pump_waits_for_the_first_connection():
    assert story(pump="on", first_connect="on").at(0, vm=3 * V).at(S, vm=0).until(S).edges("pump") == [S]


def test_without_the_option_the_pump_never_runs():
    assert story().until(S).edges("pump") == []
