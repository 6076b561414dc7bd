import json
import shlex

import pytest

from cellwarden.cli.main import main
from support.logs import EXAMPLE, saved


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main(list(map(str, arguments)))
        return (status, *capsys.readouterr())

    return run


@pytest.mark.parametrize("target", ["unix", "python"])
def test_check_as_json(run, target):
    """The example's stall draws 2.6 A from 1.5 s, and PJP1103 allows 2 A for 10 ms."""
    status, out, _ = run("check", EXAMPLE, "--part", "pjp1103ase", "--target", target, "--json")
    document = json.loads(out)
    assert (status, document["part"], document["rows"], document["target"]) == (1, "PJP1103ASE", 501, target)
    assert [(trip["t_us"], trip["state"]) for trip in document["trips"]] == [(1_510_000, "discharge_overcurrent")]
    assert [(taken["role"], taken["unit"]) for taken in document["read"]["columns"]][1] == ("voltage", "mV")
    assert document["read"]["sign"] == "negative is discharge"


def test_check_for_people(run):
    status, out, err = run("check", EXAMPLE, "--part", "KP00Q03")
    assert status == 0
    for text in ("Current (mA)", "sign: negative is discharge", "KP00Q03 does not trip", "3 A for 8 ms"):
        assert text in out
    assert "too slowly" in err


def test_repeats_are_merged(run, tmp_path):
    path = saved(tmp_path, "t,U,I\n" + "".join(f"{t},3.7,{-4 * (t % 2)}\n" for t in range(201)))
    out = run("check", path, "--part", "KP00Q03")[1]
    assert "99 times, from 3.008 s to 199.008 s" in out
    assert len(out.splitlines()) < 25


def test_a_corner_moves_the_trip(run):
    """Late, PJP1103 allows 2.5 A for 15 ms."""
    document = json.loads(run("check", EXAMPLE, "--part", "PJP1103ASE", "--corner", "late", "--json")[1])
    assert document["trips"][0]["t_us"] == 1_515_000


def test_check_writes_waveforms(run, tmp_path):
    run("check", EXAMPLE, "--part", "PJP1103ASE", "--vcd", tmp_path / "out.vcd")
    assert "#1510000" in (tmp_path / "out.vcd").read_text()


def test_the_reader_s_flags_reach_it(run, tmp_path):
    path = saved(tmp_path, "0;0\n5;250\n20;250\n")
    flags = ("--column", "time=1:ms", "--column", "current=2:10mA", "--part", "PJP1103ASE", "--json")
    status, out, err = run("check", path, *flags)
    assert (status, out, "--voltage" in err) == (2, "", True)
    trips = json.loads(run("check", path, *flags, "--voltage", "3.7V")[1])["trips"]
    assert (trips[0]["t_us"], trips[0]["state"]) == (15_000, "discharge_overcurrent")
    trips = json.loads(run("check", path, *flags, "--voltage", "3.7V", "--discharge", "negative")[1])["trips"]
    assert trips[0]["state"] == "charge_overcurrent"


def test_a_header_cannot_drive_the_terminal(run, tmp_path):
    path = saved(tmp_path, "time,voltage \x1b[2J,current\n0,3.7,0\n")
    assert "\x1b" not in "".join(run("check", path, "--part", "KP00Q03")[1:])


def test_pick_s_proposal_can_be_pasted_into_check(run):
    status, out, _ = run("pick", EXAMPLE, "--cells", "1", "--sense", "20mohm", "--cell-max", "4.25V")
    assert status == 0
    assert run("check", EXAMPLE, *shlex.split(out.splitlines()[-1]))[0] == 0


def test_pick_as_json(run):
    parts = json.loads(run("pick", EXAMPLE, "--cells", "1", "--cell-min", "2.5V", "--json")[1])["parts"]
    assert [(part["name"], part["verdict"]) for part in (parts[0], parts[-1])] == [
        ("IP3103", "passes"),
        ("KP00Q03", "unsafe"),
    ]


@pytest.mark.parametrize("flag", [("--sense", "5"), ("--sense", "0"), ("--cell-max", "42V"), ("--cell-min", "2A")])
def test_a_bad_value_names_its_flag(run, flag):
    status, out, err = run("pick", EXAMPLE, *flag)
    assert (status, out, flag[0] in err) == (2, "", True)
