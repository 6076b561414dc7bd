"""The committed schematics, netlists and parts lists are what the drawing script makes today."""

import importlib
import subprocess
import sys

import pytest

from cellwarden.bundled_files import BOARDS

pytest.importorskip("schemdraw", reason="schemdraw, of the dev extra, is not installed")


def test_committed_files_are_the_scripts(tmp_path):
    subprocess.run([sys.executable, BOARDS / "draw", tmp_path], check=True)
    for folder in tmp_path.iterdir():
        drawn = {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}
        kept = {path.name: path.read_text(encoding="utf-8") for path in (BOARDS / folder.name).iterdir()}
        stale = [name for name in (drawn.keys() | kept.keys()) - {"board.toml"} if drawn.get(name) != kept.get(name)]
        assert not stale, f"{folder.name}: run `python boards/draw`"
    assert len(list(tmp_path.iterdir())) == 3


@pytest.fixture
def sheet(monkeypatch):
    monkeypatch.syspath_prepend(BOARDS / "draw")
    return importlib.import_module("sheet").Sheet(1, "test", "a test")


def test_wires_join_at_a_tee_and_not_at_a_crossing(sheet):
    sheet.net(sheet.run(sheet.net((0, 0), "A", "left"), "right", 4), "A", "right")
    sheet.to_ground((1, 0), "fuse")
    sheet.to_ground(sheet.run(sheet.net((3, 1), "B", "up"), "down", 2), "fuse")
    nets = sheet.nets()
    assert [[nets[pin] for pin in each.pins] for each in sheet.components] == [["A", "GND"], ["B", "GND"]]


def test_a_loose_pin_is_a_fault(sheet):
    sheet.part(sheet.net((0, 0), "A", "left"), "right", "fuse")
    with pytest.raises(ValueError, match="nothing is connected"):
        sheet.nets()


def test_two_names_on_one_net_are_a_fault(sheet):
    sheet.to_ground(sheet.net(sheet.run(sheet.net((0, 0), "A", "left"), "right", 2), "B", "up"), "fuse")
    with pytest.raises(ValueError, match="A and B are shorted"):
        sheet.nets()
