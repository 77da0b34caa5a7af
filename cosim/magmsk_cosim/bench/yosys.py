"""Yosys and its companions, from the `synth` extra."""

import subprocess
import sys
from pathlib import Path

from magmsk.errors import ToolError


def synth_program(name: str) -> Path:
    program = Path(sys.executable).with_name(name)
    if not program.exists():
        raise ToolError(f"{name} is missing: install magmsk with its extra, as magmsk[synth]")
    return program


def run_yowasp(folder: Path | str, name: str, *arguments: str) -> str:
    """What the tool printed. It runs in a sandbox, so name its files relative to `folder`."""
    command = [str(synth_program(f"yowasp-{name}")), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise ToolError(f"{name} failed: {(done.stderr or done.stdout).strip()[-500:]}")
    return done.stdout
