"""Each release's functions, commands, JSON keys, make targets, ports and registers still exist."""

import json
import re
import runpy
from pathlib import Path

import pytest

import magmsk
from magmsk.device import registers
from released import surface

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def snapshot(release):
    return json.loads((release / "surface.json").read_text())


@each_release
@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_is_removed_or_changed(release, part):
    assert snapshot(release)[part]
    assert surface.breaks(snapshot(release)[part], surface.PARTS[part]()) == []


@each_release
def test_a_program_written_for_the_release_runs(release, tmp_path, monkeypatch):
    program = release / "program.py"
    for path in snapshot(release)["python"]:
        assert re.search(rf"\b{path.rpartition('.')[2]}\b", program.read_text()), path
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(program), run_name="__main__")


@pytest.mark.parametrize(
    ("changed", "problem"),
    [
        (lambda payload, channel="A", sequence=0, talker="AI": None, None),
        (lambda payload, channel="A": None, "sequence: is gone"),
        (lambda data, channel="A", sequence=0: None, "payload: is gone"),
        (lambda payload, sequence=0, channel="A": None, "channel/position: was 1, is 2"),
        (lambda payload, *, channel="A", sequence=0: None, "channel/position: is gone"),
        (lambda payload, channel="B", sequence=0: None, "channel/default: was A, is B"),
        (lambda payload, channel="A", sequence=0, *, talker: None, "talker: is now required"),
    ],
)
def test_only_a_compatible_signature_passes(monkeypatch, changed, problem):
    before = surface.python()
    monkeypatch.setattr(magmsk, "to_nmea", changed)
    found = surface.breaks(before, surface.python())
    assert f"/magmsk.to_nmea/{problem}" in found if problem else not found


def test_a_moved_register_is_found(monkeypatch):
    before = surface.register_map()
    monkeypatch.setattr(registers.CONTROL, "address", 9)
    found = surface.breaks(before, surface.register_map())
    assert found == ["/write control/(address): was 0, is 9"]


def test_a_wider_port_is_found(monkeypatch):
    before, wider = surface.ports(), magmsk.Config.from_dict({"rx_sample": "s0.12"})
    monkeypatch.setattr(magmsk, "Config", lambda: wider)
    found = surface.breaks(before, surface.ports())
    assert any(line.startswith("/receiver/i__payload.q: was signed(12)") for line in found)


def test_a_removed_command_is_found(monkeypatch):
    before = surface.commands()
    monkeypatch.setattr(surface.app, "registered_commands", surface.app.registered_commands[1:])
    assert surface.breaks(before, surface.commands()) == ["/magmsk tx: is gone"]
