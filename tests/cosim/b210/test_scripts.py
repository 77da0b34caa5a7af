"""The core's scripts: from a random start, on a wrong core, and in a four-state simulator."""

import shutil
import subprocess

import pytest

import stand_in
from magmsk import Config
from magmsk.device import registers
from magmsk_cosim.b210.bench import run_scripts
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.b210.device import SimulatedB210
from magmsk_cosim.b210.scripts import script
from magmsk_cosim.export.bundle import write_bundle
from magmsk_hdl.b210.b210_core import B210Core

pytestmark = pytest.mark.long

CONFIG = Config()


def test_one_clock_of_reset_is_enough_from_any_power_up_state():
    simulator, scripts = build_core(B210Core(CONFIG)), [script("routes", CONFIG, 1)]
    unwritten = set()
    for seed in range(1, 21):
        assert run_scripts(simulator, CONFIG, "routes", scripts, seed).problem == ""
        with SimulatedB210(simulator, seed=seed) as device:
            unwritten.add(device.peek64(registers.READ_BYTES * registers.RX_MESSAGE.address))
    assert len(unwritten) == 20


def test_a_wrong_answer_is_named():
    scripts = [script("self-test", CONFIG, 1)]
    verdict = run_scripts(stand_in.simulator(), CONFIG, "self-test", scripts)
    assert verdict.problem.startswith("burst 0 (self-test), index ")
    assert verdict.problem.endswith(f"the model's answer is LOW {registers.STATUS.address}")


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Debian's iverilog")
def test_the_plain_bench_passes_the_core_and_fails_a_wrong_key(tmp_path):
    def run_vectors(*files):
        command = ["sh", tmp_path / "run_vectors.sh", "b210_core", *files]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout

    write_bundle(tmp_path, ["b210_core"], cases=["registers", "receive-queue", "checksums"])
    assert run_vectors().startswith("PASS b210_core")
    source, key = (tmp_path / "b210_core.v").read_text(), registers.ARMING_KEY
    (tmp_path / "wrong.v").write_text(source.replace(f"'d{key}", f"'d{key + 1}"))
    assert run_vectors(tmp_path / "wrong.v").startswith("FAIL b210_core")
