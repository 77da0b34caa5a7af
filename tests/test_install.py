"""The package, installed as a user would."""

import subprocess
import sys

import pytest

from support import ROOT


@pytest.mark.long
def test_cosim_runs_outside_the_checkout_from_a_wheel_and_from_git(tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def install_and_run(package):
        run("env/bin/pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", package)
        assert "benchmarks" not in run("env/bin/pip", "show", "--files", "magmsk")
        assert str(tmp_path) in run("env/bin/python", "-c", "import magmsk; print(magmsk.__file__)")
        table = run("env/bin/magmsk", "cosim", "transmitter", "receiver", "--case", "messages-1")
        assert "conv: 8 of 8 messages came back right" in table
        run("env/bin/magmsk", "bundle", "framer", "--case", "messages")
        run("env/bin/magmsk", "registers", "-o", "map.h")
        assert "s_axis_tdata" in run("env/bin/magmsk", "verilog", "framer", "--axi", "-o", "-")
        assert "self_test_bench.v" in run("env/bin/pip", "show", "--files", "magmsk")

    run(sys.executable, "-m", "venv", "env")
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    install_and_run(*tmp_path.glob("*.whl"))
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    run("env/bin/pip", "uninstall", "--yes", "magmsk")  # its dependencies stay
    install_and_run(f"git+{ROOT.as_uri()}")
