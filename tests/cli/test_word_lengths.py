"""The word-length search, as its user runs it."""

import json
import subprocess
from dataclasses import replace

import pytest
from distributed import LocalCluster

from magmsk import Link, Workers, read_config
from magmsk.sim.blind import AT_THE_CORE
from magmsk.sim.core_experiment import CoreExperiment, CoreReceiver
from magmsk.sim.core_stages import CoreStage
from magmsk.sim.curves import sweep
from support import MAGMSK, magmsk

SEARCH = "report word-lengths --budget 0.6 --code conv --delta-a 0.4 --errors 25 --no-synthesis"


@pytest.mark.long
def test_a_killed_search_goes_on_with_dask_and_its_choice_holds(tmp_path):
    arguments = [*SEARCH.split(), "-o", tmp_path]
    command = [MAGMSK, *arguments, "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as first:
        assert any("each word length alone" in line for line in first.stderr)
        first.kill()
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        processes=False,
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        done = magmsk(*arguments, "--scheduler", cluster.scheduler_address)
    assert done.returncode == 0
    assert "going on from" in done.stderr
    assert not (tmp_path / "word-lengths.journal").exists()

    default, *points = json.loads((tmp_path / "word-lengths.json").read_text())["tables"]["front"]
    (chosen,) = [row for row in points if row["verdict"] == "chosen"]
    assert chosen["loss_db_high"] <= 0.6
    assert chosen["luts"] < default["luts"] - 300
    config = read_config(found := tmp_path / "word-lengths.toml")
    assert config == read_config(tmp_path / f"word-lengths.{chosen['point']}.toml")

    scene = replace(AT_THE_CORE, link=Link(), level_dbfs=-81, neighbour_db=40)
    trial = CoreExperiment(
        scene, (CoreReceiver(stage=CoreStage.CONVERTER), CoreReceiver(config)), seed=77
    )
    fresh = sweep(trial, 0.03, 100, Workers(1), start=4.5).loss(0.03, 1)
    assert fresh.value == pytest.approx(chosen["predicted_db"], abs=0.15)

    blocks = "channel_filter", "burst_finder", "burst_cutter", "burst_decoder"
    assert (
        magmsk("cosim", *blocks, "--case", "golden", "--config", found, cwd=tmp_path).returncode
        == 0
    )
