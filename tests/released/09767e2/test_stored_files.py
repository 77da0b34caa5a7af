"""Files that 09767e2 wrote (see store.py) open whole, with the right values."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import magmsk
from magmsk.device import Modem
from magmsk.report import Study
from magmsk_cosim import Scenario, check_dump, write_vectors
from released.surface import breaks
from sample_files import read

FILES = Path(__file__).with_name("files")
PAYLOADS = [bytes.fromhex(line) for line in (FILES / "messages.hex").read_text().split()]
ONE_WORKER = magmsk.Workers(1)


def stored(name):
    return json.loads((FILES / name).read_text())


def test_configuration_1():
    changed = {"llr": "s2.5 floor wrap", "rx_sample": "s0.9", "survivor_steps": 256}
    assert magmsk.read_config(FILES / "config.toml") == magmsk.Config.from_dict(changed)


@pytest.mark.parametrize("block", ["framer", "viterbi_decoder"])
@pytest.mark.parametrize("stream", ["i", "o"])
def test_vectors_1_equal_those_made_from_their_manifest(block, stream, tmp_path):
    manifest = stored("vectors/manifest.json")
    config = magmsk.Config.from_dict(manifest["config"])
    settings = {key: manifest[key] for key in ("codes", "delta_a", "esn0_db", "seed")}
    write_vectors(tmp_path, Scenario(PAYLOADS, config, **settings), [block])
    result = check_dump(FILES / "vectors", block, tmp_path / block / f"{stream}.hex", stream=stream)
    words = sum(manifest["blocks"][block]["streams"][stream]["burst_words"])
    assert (result.compared, result.mismatches, result.problem) == (words, 0, "")


@pytest.mark.parametrize(("version", "list_size"), [(1, 1), (2, 4)])
def test_a_result_opens_replays_and_resumes(version, list_size, tmp_path):
    name = f"result-{version}.json"
    raw, path = stored(name), shutil.copy(FILES / name, tmp_path)
    result = magmsk.read_result(path)
    assert raw["format_version"] == version
    assert [(at, p.packets, p.errors, p.failed) for at, p in result.points.items()] == [
        (p["esn0_db"], p["packets"], p["errors"], p["failed"]) for p in raw["points"]
    ]
    before = result.points[4]
    decoded = min(set(range(before.packets)) - set(before.failed))
    assert magmsk.replay(result, 4, before.failed[-1]).is_lost
    assert not magmsk.replay(result, 4, decoded).is_lost

    more = before.packets + 1024
    options = {"list_size": list_size, "packets": more, "errors": more, "workers": ONE_WORKER}
    resumed = magmsk.simulate(magmsk.Link(), 4, path=path, **options).points[4]
    fresh = magmsk.simulate(magmsk.Link(), 4, **options).points[4]
    assert (resumed.packets, resumed.errors, resumed.failed) == (more, fresh.errors, fresh.failed)
    assert [packet for packet in fresh.failed if packet < before.packets] == before.failed
    saved = json.loads(Path(path).read_text())
    assert saved["commands"] == raw["commands"]
    assert [p for p in saved["points"] if p["esn0_db"] != 4] == [
        p for p in raw["points"] if p["esn0_db"] != 4
    ]


def test_report_1_has_counts_that_repeat_and_keys_that_are_still_written(tmp_path):
    """Only users' programs read a report, so this checks what they would find in it."""
    old = stored("report.json")
    config, link = magmsk.Config.from_dict(old["config"]), magmsk.Link(delta_a=0.8)
    row = next(row for row in old["tables"]["counts"] if row["receiver"] == "decoder")
    limits = {"packets": row["packets"], "errors": row["packets"], "workers": ONE_WORKER}
    result = magmsk.simulate(link, row["esn0_db"], config=config, seed=old["seed"], **limits)
    assert result.points[row["esn0_db"]].errors == row["errors"] > 0

    study = Study(config, old["errors"], old["seed"], ONE_WORKER)
    report = study.begin(old["report"], "")
    study.sweep(link, {"decoder": result.experiment.receivers[0]}, 0.5)
    study.finish(report).write(tmp_path)
    new = json.loads((tmp_path / "snr-loss.json").read_text())
    assert new["tables"]["counts"] == report.tables["counts"].records()
    assert set(row) <= set(new["tables"]["counts"][0])
    assert breaks(old | {"tables": {}}, new) == []


@pytest.mark.parametrize(
    ("name", "code", "offset", "center"),
    [
        ("tx.sigmf-meta", "turbo", 0, 161_975_000),
        ("tx.sigmf", "conv", 5000, 162_020_000),
        ("tx.wav", "none", 0, None),
    ],
)
def test_what_tx_wrote_is_read_and_decoded(name, code, offset, center):
    recording, samples, warnings = read(FILES / name)
    assert (recording.rate, recording.center, warnings) == (48_000, center, [])
    sent = magmsk.baseband(PAYLOADS, code, rate=48_000, offset=offset, every=1)
    np.testing.assert_allclose(samples, np.concatenate(list(sent)), atol=2**-15)
    assert [m.payload for m in magmsk.receive(samples, 48_000, offset=offset)] == PAYLOADS


def test_a_scene_is_read_and_its_truth_is_written_again(tmp_path):
    recording, samples, warnings = read(FILES / "scene.sigmf-meta")
    assert (recording.rate, recording.center, warnings) == (48_000, 161_975_000, [])
    assert np.array_equal(
        samples.view(float) * 32768, np.fromfile(FILES / "scene.sigmf-data", "<i2")
    )

    scene = magmsk.SatelliteScene(share=0.5, rate=48_000, offset=0)
    magmsk.write_scene(tmp_path / "a.sigmf-meta", scene, 0.2, format="cs16")
    old, new = stored("scene.sigmf-meta"), json.loads((tmp_path / "a.sigmf-meta").read_text())
    assert old["global"]["core:extensions"][0]["version"] == "1.1.0"
    assert new["captures"] == old["captures"]
    for was, now in zip(old["annotations"], new["annotations"], strict=True):
        assert {key: now[key] for key in was} == pytest.approx(was, abs=1e-5)


class StoredRegisters:
    def __init__(self, reads):
        self.reads, self.writes = dict(reads), []

    def poke32(self, address, value):
        self.writes.append([address, value])

    def peek64(self, address):
        return self.reads.get(address, 0)


def test_register_map_1_and_its_record():
    old = stored("registers.json")
    modem = Modem(bus := StoredRegisters(old["reads"]))
    (message,) = modem.receive()
    assert breaks(old["message"], asdict(message) | {"payload": message.payload.hex()}) == []
    assert modem.send(PAYLOADS[1], "turbo", 0.4, at=100_000)
    assert bus.writes == old["writes"]
    assert modem.records() == [bytes.fromhex(old["record"])]
