"""The rules that every chip follows, and those of the four with one VM pin."""

import pytest

from support.faults import faults
from support.oracle import DISCHARGE_FAULTS
from support.sheets import FIRST_CONNECTED, ONE_OF_EACH, Chip
from support.stories import MS, S, Story, V, mV

ONE_VM = [chip for chip in ONE_OF_EACH if chip.family != "IP3263"]
SLEEP_AT_ONCE = [chip for chip in ONE_VM if chip.sleeps]


def each(chips):
    return pytest.mark.parametrize("chip", chips, ids=str)


def loaded(chip, sense):
    """A load: `sense` across the shunt, and VM high enough to hold a discharge-current fault."""
    return {"vm": 3 * V, "vmd": 9 * V, chip.sense: sense}


@each(ONE_OF_EACH)
def test_a_timer_that_ends_as_its_condition_lapses_still_trips(chip):
    story = Story(chip).at(0, cell1=chip.ov + 1).at(chip.t_ov, cell1=chip.ov).until(5 * S)
    assert story.states == {chip.t_ov: "overcharge"}


@each(ONE_OF_EACH)
def test_a_trip_released_by_the_next_inputs_still_lasts_the_settling_time(chip):
    story = Story(chip).at(0, cell1=chip.ov + 1).only(chip.t_ov, {}).until(5 * S)
    assert story.edges("co") == [chip.t_ov, chip.t_ov + MS + chip.values.get("t_ov_release", 0)]


@each(ONE_OF_EACH)
def test_when_settling_ends_just_as_the_inputs_change_the_new_inputs_count(chip):
    story = Story(chip).at(0, cell1=chip.ov + 1).only(chip.t_ov, {}).at(chip.t_ov + MS, cell1=chip.ov).until(5 * S)
    assert story.edges("co") == [chip.t_ov]


@each(ONE_OF_EACH)
def test_moving_between_inputs_that_meet_a_condition_does_not_restart_its_timer(chip):
    story = Story(chip).at(0, cell1=chip.ov + 1).only(9, {chip.cells[-1]: 4900 * mV}).until(chip.t_ov)
    assert story.edges("overcharge") == [chip.t_ov]


@each([Chip("IP3221DA"), Chip("IP3263AB")])
def test_two_release_paths_share_one_timer(chip):
    by_load, by_level = (path.met for path in faults(chip)[0].releases)
    story = Story(chip).at(0, cell=4600 * mV).only(2 * S, by_load).only(2 * S + MS, by_level).until(3 * S)
    assert story.edges("overcharge") == [S, 2 * S + chip.t_ov_release]


@each([Chip("IP3221DB"), Chip("IP3263AA")])
def test_overcharge_and_overdischarge_latch_side_by_side_and_release_apart(chip):
    story = Story(chip).at(0, cell1=2 * V).at(2 * S, cell2=4600 * mV).at(4 * S, cell1=3300 * mV).until(5 * S)
    assert story.edges("do") == [chip.t_uv, 4 * S + chip.values.get("t_uv_release", 0)]
    assert story.edges("co") == [3 * S]


@each(ONE_OF_EACH)
def test_voltage_detectors_stay_armed_during_a_current_fault(chip):
    story = Story(chip).at(0, **loaded(chip, 4 * V) | {"vm": 4 * V}).at(MS, cell1=chip.ov + 1).until(3 * S)
    assert story.states == {chip.t_sc: "short_circuit", MS + chip.t_ov: "overcharge short_circuit"}


@each(ONE_OF_EACH)
def test_a_short_does_not_latch_on_top_of_level_1(chip):
    story = Story(chip).at(0, **{chip.sense: chip.doc1 + 1}).at(chip.t_doc1, **loaded(chip, 3 * V)).until(5 * S)
    assert story.states == {chip.t_doc1: "discharge_overcurrent"}


@each(ONE_OF_EACH)
def test_a_lower_level_does_not_latch_on_top_of_a_short(chip):
    assert Story(chip).at(0, **loaded(chip, 3 * V)).until(5 * S).states == {chip.t_sc: "short_circuit"}


@each(ONE_OF_EACH)
def test_the_highest_discharge_level_wins_a_tie(chip):
    levels = [(name, level) for name, level in DISCHARGE_FAULTS.items() if level in chip.values]
    for count in range(2, len(levels) + 1):
        story = Story(chip)
        for _, level in levels[:count]:
            story.at(chip.t_doc1 - chip.values[f"t_{level}"], **{chip.sense: chip.values[level] + 1})
        assert story.until(chip.t_doc1).states == {chip.t_doc1: levels[count - 1][0]}


@each(ONE_VM)
def test_a_cell_above_ov_has_no_current_protection(chip):
    story = Story(chip).at(0, cell=chip.ov + 1).at(2 * S, vm=V, vi=V).at(9 * S, vm=-V, vi=-V).until(20 * S)
    assert story.states == {chip.t_ov: "overcharge"}


@each(ONE_VM)
def test_a_gate_that_turns_on_arms_the_current_detectors_at_once(chip):
    story = Story(chip).at(0, cell=chip.ov + 1).at(2 * S, cell=chip.ov - 1, vm=4 * V, vi=V).until(3 * S)
    released = 2 * S + chip.values.get("t_ov_release", 0)
    assert story.states == {chip.t_ov: "overcharge", released: "", released + chip.t_sc: "short_circuit"}


@each(ONE_VM)
def test_a_gate_that_turns_off_stops_a_current_timer(chip):
    story = Story(chip).at(0, cell=chip.ov + 1).at(chip.t_ov - chip.t_sc + 1, vm=V, vi=V).until(5 * S)
    assert story.states == {chip.t_ov: "overcharge"}


@each(ONE_VM)
def test_no_current_fault_latches_in_overdischarge(chip):
    story = Story(chip).at(0, cell=chip.uv - 1).at(S, vm=600 * mV, vi=V).at(3 * S, vm=-V, vi=-V).until(5 * S)
    assert story.states == {chip.t_uv: "overdischarge"}


@each(ONE_VM)
def test_latching_overdischarge_clears_a_discharge_fault_and_turns_the_pull_round(chip):
    story = Story(chip).at(0, **loaded(chip, 3 * V)).at(S, cell=chip.uv - 1).until(2 * S)
    assert story.edges("short_circuit") == story.edges("pull_down") == [chip.t_sc, S + chip.t_uv]
    assert story.edges("overdischarge") == story.edges("pull_up") == [S + chip.t_uv]
    assert story.edges("do") == [chip.t_sc]


@each(ONE_VM)
def test_overdischarge_clears_a_short_that_latches_at_the_same_instant(chip):
    story = Story(chip).at(0, cell=chip.uv - 1).at(chip.t_uv - chip.t_sc, **loaded(chip, 3 * V)).until(S)
    assert (story.edges("overdischarge"), story.edges("short_circuit")) == ([chip.t_uv], [])


@each(SLEEP_AT_ONCE)
def test_sleep_needs_overdischarge(chip):
    assert Story(chip).at(0, vm=3 * V).until(20 * S).edges("sleep") == []


@each(SLEEP_AT_ONCE)
def test_sleep_holds_overdischarge_until_a_charger_wakes_the_chip(chip):
    story = Story(chip).at(0, cell=2 * V).at(S, vm=2 * V).at(2 * S, cell=4 * V).at(9 * S, vm=0).until(10 * S)
    assert story.states == {chip.t_uv: "overdischarge", S: "overdischarge sleep", 9 * S: ""}


@each(SLEEP_AT_ONCE)
def test_falling_asleep_beats_a_release(chip):
    story = Story(chip).at(0, cell=2 * V).at(S, cell=4 * V, vm=4 * V).until(2 * S)
    assert story.states == {chip.t_uv: "overdischarge", S: "overdischarge sleep"}


@each(SLEEP_AT_ONCE)
def test_sleep_does_not_wait_for_the_settling_time(chip):
    story = Story(chip).at(0, cell=2 * V).at(chip.t_uv + 1, vm=2 * V).at(chip.t_uv + 2, vm=0).until(S)
    assert story.edges("sleep") == [chip.t_uv + 1, chip.t_uv + 2]


@each(SLEEP_AT_ONCE)
def test_overcharge_is_still_detected_in_sleep(chip):
    story = Story(chip).at(0, cell=2 * V).at(S, vm=4 * V).at(2 * S, cell1=chip.ov + 1).until(5 * S)
    assert story.states[2 * S + chip.t_ov] == "overcharge overdischarge sleep"


@each([Chip("IP3221DA"), Chip("KP00Q03")])
def test_sleep_begins_above_0_7_volts_and_ends_below(chip):
    story = Story(chip).at(0, cell=2 * V)
    for second, vm in enumerate((700 * mV, 700 * mV + 1, 700 * mV, 700 * mV - 1), 1):
        story.at(second * S, vm=vm)
    assert story.until(5 * S).edges("sleep") == [2 * S, 4 * S]


@each(FIRST_CONNECTED)
def test_first_connection_holds_do_off_and_pulls_up_until_vm_is_below_0_7_volts(chip):
    story = Story(chip).at(0, vm=3 * V).at(5 * S, vm=700 * mV).at(6 * S, vm=700 * mV - 1).until(6 * S)
    assert story.states == {0: "first_connect", 6 * S: ""}
    assert story.edges("do") == story.edges("pull_up") == [0, 6 * S]
    assert story.edges("co") == []


@each(FIRST_CONNECTED)
def test_first_connection_lasts_the_settling_time_and_never_returns(chip):
    assert Story(chip).at(S, vm=3 * V).until(9 * S).edges("first_connect") == [0, MS]


@each(ONE_OF_EACH)
def test_each_fault_pulls_the_sense_pins_as_the_manual_says(chip):
    for fault in faults(chip):
        outputs = Story(chip).only(0, fault.trips[0].met).until(fault.delay).outputs(fault.delay)
        up = {"IP3103": fault.name == "charge_overcurrent", "IP3263": not outputs.co}.get(chip.family, False)
        assert outputs.pull_up == (up or fault.name == "overdischarge"), fault.name
        assert outputs.pull_down == (fault.name in DISCHARGE_FAULTS), fault.name


@each(ONE_OF_EACH)
def test_the_short_circuit_comparator_is_armed_only_while_its_detector_is(chip):
    for fault in faults(chip):
        story = Story(chip).only(1, fault.trips[0].met).until(fault.delay + 1)
        outputs = story.outputs(fault.delay + 1)
        armed = outputs.do and (outputs.co or chip.family == "IP3263" or fault.name == "zero_volt_inhibit")
        assert story.edges("armed")[0] == 0
        assert ("armed" in outputs.active) == armed, fault.name


@each([chip for chip in ONE_OF_EACH if chip.family != "IP3103"])
def test_a_0_volt_cell_may_be_charged(chip):
    story = Story(chip).at(0, cell=0).at(2 * S, vm=-V, vmc=-V).until(30 * S)
    assert (story.states, story.edges("co")) == ({chip.t_uv: "overdischarge"}, [])


@each([Chip("PJP1103ASE"), Chip("KP00Q03")])
def test_charge_current_is_not_watched_while_the_cell_is_below_uv(chip):
    story = Story(chip).at(0, cell=chip.uv - 1, vm=chip.coc - 1).at(9 * MS, cell=chip.uv).until(S)
    assert story.states == {9 * MS + chip.t_coc: "charge_overcurrent"}


def test_ip3221_watches_charge_current_below_uv_until_overdischarge_latches():
    story = Story(Chip("IP3221DA")).at(0, cell=2 * V, vm=-V).until(S)
    assert story.states == {8 * MS: "charge_overcurrent", 128 * MS: "charge_overcurrent overdischarge"}


def test_ip3221_charger_lock_holds_overcharge_however_low_the_cells_go():
    for lock, edges in (("on", [S]), ("off", [S, 2 * S + 4 * MS])):
        story = Story(Chip("IP3221DA", charger_lock=lock)).at(0, cell=4400 * mV).at(2 * S, cell=3100 * mV, vm=-V)
        assert story.until(9 * S).edges("overcharge") == edges


def test_kp00q03_takes_a_reversed_charger_for_a_short():
    assert Story(Chip("KP00Q03")).at(0, vm=8 * V).until(9 * S).states == {32: "short_circuit"}


def test_kp00q03_goes_from_a_short_to_level_1_when_vm_falls_between_them():
    story = Story(Chip("KP00Q03")).at(0, vm=V).at(S, vm=500 * mV).until(2 * S)
    assert story.states == {32: "short_circuit", S: "", S + 8 * MS: "discharge_overcurrent"}


def test_kp00q03_heat_disarms_the_current_detectors():
    story = Story(Chip("KP00Q03")).at(0, temp=121_000, vm=V).at(S, vm=-V).until(2 * S)
    assert story.states == {0: "overtemperature"}


def test_pjp1103_retries_a_short_that_leaves_vm_below_its_release_level():
    story = Story(Chip("PJP1103ASE")).at(0, vm=V).until(3 * MS)
    assert story.edges("do") == [250, 1250, 1500, 2500, 2750]


def test_pjp1103_release_level_follows_the_cell():
    story = Story(Chip("PJP1103ASE")).at(0, vm=3 * V).at(S, cell=3800 * mV).at(2 * S, cell=3800 * mV + 1).until(2 * S)
    assert story.edges("do") == [250, 2 * S]
