"""What `make verilog` writes, as a user with another simulator and no Python meets it."""

import re
import shutil
import subprocess
from functools import cache

import pytest

from magmsk_cosim import check_dump
from magmsk_cosim.export.bundle import write_bundle

pytestmark = pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Debian's iverilog")


@pytest.fixture(scope="module")
def copy_bundle(tmp_path_factory):
    """Each block's bundle is written once, and a test gets a copy that it may change."""

    @cache
    def written(block):
        folder = tmp_path_factory.mktemp(block)
        # The hard cases of a large block take Icarus minutes. `make mutate` plays them.
        write_bundle(folder, [block], cases=["golden" if block == "conv_encoder" else "messages"])
        return folder

    return lambda folder, block: shutil.copytree(written(block), folder, dirs_exist_ok=True)


def run_vectors(folder):
    command = ["sh", folder / "run_vectors.sh"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    "block", ["transmitter", "receiver", "channel_filter", "burst_cutter", "tisk_modulator"]
)
def test_a_four_state_simulator_reproduces_the_vectors(block, copy_bundle, tmp_path):
    copy_bundle(tmp_path, block)
    done = run_vectors(tmp_path)
    assert (done.returncode, done.stdout.split(":")[0]) == (0, f"PASS {block}")
    result = check_dump(tmp_path / "vectors", block, tmp_path / f"{block}.dump.hex")
    assert (result.problem, result.compared > 40) == ("", True)


@pytest.mark.parametrize("block", ["transmitter", "receiver"])
@pytest.mark.long
def test_the_verilog_also_runs_as_system_verilog(block, copy_bundle, tmp_path):
    copy_bundle(tmp_path, block)
    script = tmp_path / "run_vectors.sh"
    script.write_text(script.read_text().replace("-g2001", "-g2012"))
    # The languages differ at power-up, so the plan's first part is enough.
    bench, plan = tmp_path / f"{block}_bench.v", tmp_path / f"vectors/{block}/plan.hex"
    bench.write_text(re.sub(r"PARTS \d+", "PARTS 1", bench.read_text()))
    plan.write_text("\n".join(plan.read_text().splitlines()[:3]))
    assert run_vectors(tmp_path).stdout.startswith("PASS")


@pytest.mark.parametrize("fault", ["a wrong word", "no input", "no vectors"])
def test_the_bench_can_fail(fault, copy_bundle, tmp_path):
    copy_bundle(tmp_path, "conv_encoder")
    given, wanted = (tmp_path / f"vectors/conv_encoder/{port}.hex" for port in "io")
    if fault == "a wrong word":
        wanted.write_text(wanted.read_text().replace("\n0\n", "\n1\n", 1))
    else:
        given.unlink()
    if fault == "no vectors":
        wanted.unlink()
    done = run_vectors(tmp_path)
    assert (done.returncode, "FAIL conv_encoder" in done.stdout) == (1, True)
