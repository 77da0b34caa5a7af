"""The package, installed as a user would."""

import subprocess
import sys

import pytest

from support import ROOT


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.long
def test_cosim_runs_when_installed_outside_the_checkout(source, tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", package)
    assert not list(tmp_path.glob("env/lib/*/site-packages/**/benchmarks/rx.py"))
    assert str(tmp_path) in run("env/bin/python", "-c", "import magmsk; print(magmsk.__file__)")
    table = run("env/bin/magmsk", "cosim", "transmitter", "receiver", "--case", "messages-1")
    assert "conv: 8 of 8 messages came back right" in table
