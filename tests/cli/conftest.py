import subprocess
import sys

import pytest

from magmsk_cli.main import run


@pytest.fixture
def in_process(tmp_path, monkeypatch, capsys):
    """As `support.magmsk` in `tmp_path`, without the seconds that a new process takes to start."""

    def magmsk(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["magmsk", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            run()
        return subprocess.CompletedProcess(sys.argv, end.value.code, *capsys.readouterr())

    return magmsk
