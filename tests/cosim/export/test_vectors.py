"""Making and reading golden vectors."""

import json
import shutil

import pytest

from magmsk import Config, InputError, read_messages
from magmsk_cosim import Scenario, write_vectors
from magmsk_cosim.bench.plan import COLUMNS
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export.vectors import FORMAT_VERSION, SHIPPED_CASES, read_vectors
from support import OTHER_CONFIG, ROOT

VECTORS = ROOT / "vectors"
SCENARIO = Scenario(read_messages(VECTORS / "messages.nmea").payloads, esn0_db=6)


def test_committed_vectors_are_what_the_model_makes(tmp_path):
    written = write_vectors(tmp_path, SCENARIO, cases=SHIPPED_CASES)
    assert written == [*BLOCKS, "blind_receiver", "b210_core"]
    made, committed = (
        {p.relative_to(top): p.read_text() for p in [*top.glob("*/*"), top / "manifest.json"]}
        for top in (tmp_path, VECTORS)
    )
    drifted = [str(name) for name in made | committed if made.get(name) != committed.get(name)]
    assert not drifted, "if the change is meant, run `make vectors`"
    assert sum(map(len, committed.values())) < 5_000_000


@pytest.mark.parametrize("case", BLOCKS["deframer"].cases)
def test_any_case_of_the_bench_can_be_written(case, tmp_path):
    spec = BLOCKS["deframer"]
    write_vectors(tmp_path, SCENARIO, [spec.name], cases=[case])
    bursts = SCENARIO.case(spec, case).bursts
    assert read_vectors(tmp_path, spec.name).labels[: len(bursts)] == [b.label for b in bursts]
    rows = [line.split() for line in (tmp_path / "deframer/plan.hex").read_text().splitlines()]
    assert rows[1][1:] == list(COLUMNS)
    hard = {"gaps": "gaps", "stalls": "stalls", "gaps-and-stalls": "stalls"}.get(case, "is_cut")
    assert any(int(row[COLUMNS.index(hard)], 16) for row in rows[2:])


def test_the_manifest_is_enough_to_make_the_vectors_again(tmp_path):
    write_vectors(tmp_path / "a", Scenario([b"magmsk"], OTHER_CONFIG, ["turbo"], 0.7, 3.5, 9))
    text = (tmp_path / "a/manifest.json").read_text()
    about = json.loads(text)
    payloads, config = (
        [bytes.fromhex(p) for p in about["payloads"]],
        Config.from_dict(about["config"]),
    )
    settings = (about[key] for key in ("codes", "delta_a", "esn0_db", "seed"))
    write_vectors(tmp_path / "b", Scenario(payloads, config, *settings))
    assert (tmp_path / "b/manifest.json").read_text() == text


def test_damaged_or_newer_vectors_are_refused_but_crlf_is_not_damage(tmp_path):
    folder = shutil.copytree(VECTORS, tmp_path / "v")
    file, manifest = folder / "modulator/o.hex", folder / "manifest.json"
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert read_vectors(folder, "modulator").count == read_vectors(VECTORS, "modulator").count > 0
    file.write_text(file.read_text() + "0\n")
    with pytest.raises(InputError, match="checksum"):
        read_vectors(folder, "modulator")
    for text, message in (
        (json.dumps({"format_version": FORMAT_VERSION + 1}), "upgrade magmsk"),
        ("[]", "not a manifest"),
        ("", "not a"),
    ):
        manifest.write_text(text)
        with pytest.raises(InputError, match=message):
            read_vectors(folder, "modulator")


def test_making_vectors_loses_nothing_silently(tmp_path):
    write_vectors(tmp_path, SCENARIO, "framer")
    with pytest.raises(InputError, match="framer would lose their manifest"):
        write_vectors(tmp_path, SCENARIO, "deframer")
    assert read_vectors(tmp_path, "framer").count
    with pytest.raises(InputError, match="turbo_decoder has no part"):
        write_vectors(tmp_path, Scenario(codes="conv"), ["framer", "turbo_decoder"])
