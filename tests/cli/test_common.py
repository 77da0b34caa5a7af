import subprocess

import pytest

from support import MAGMSK


@pytest.mark.parametrize("command", ["scene", "tisk export"])
def test_a_closed_pipe_ends_a_command_quietly(command):
    arguments = [MAGMSK, *command.split(), "-o", "-", "--format", "cs16"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(4)) == 4
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
