"""Finding Verilator and a shared Python library, or installing conda-forge's into the cache."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import find_libpython

from magmsk.cache import cache_folder
from magmsk.errors import ToolError
from magmsk.files.access import make_folder

OLDEST_VERILATOR = "5.036"  # cocotb 2 needs it


@dataclass(frozen=True)
class Toolchain:
    verilator: str
    version: str
    search_path: str
    python: str
    libpython: str


@contextmanager
def making(folder: Path) -> Iterator[bool]:
    """Whether `folder` has yet to be made. It is locked meanwhile, and emptied if half made.

    So it is if its simulator is damaged.
    """
    make_folder(folder.parent)
    with folder.with_name(folder.name + ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        complete, program = folder / ".complete", folder / "simulator"

        def checksum() -> bytes:
            return hashlib.sha256(program.read_bytes()).digest() if program.exists() else b""

        if complete.exists() and complete.read_bytes() == checksum():
            yield False
            return
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        yield True
        complete.write_bytes(checksum())


def _from_conda_forge(name: str, *specs: str) -> Path:
    prefix = cache_folder() / name
    with making(prefix) as is_needed:
        if is_needed:
            print(f"Installing {', '.join(specs)} from conda-forge into {prefix}", file=sys.stderr)
            # In a process of its own, because the installer's threads outlive the call.
            command = [
                sys.executable,
                "-P",
                str(Path(__file__).with_name("conda_install.py")),
                str(prefix),
                *specs,
            ]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                cause = (done.stderr.strip().splitlines() or ["no message"])[-1]
                raise ToolError(f"could not install {', '.join(specs)} from conda-forge: {cause}")
    return prefix


def _verilator_version(program: str, search_path: str) -> str:
    environment = {**os.environ, "PATH": search_path}
    done = subprocess.run(
        [program, "--version"], capture_output=True, text=True, env=environment, check=False
    )
    match = re.search(r"Verilator (\d+\.\d+)", done.stdout)
    return match[1] if match else "0"


@cache
def toolchain() -> Toolchain:
    search_path = os.environ.get("PATH", os.defpath)
    verilator = shutil.which("verilator")
    has_compiler = any(shutil.which(name) for name in ("c++", "g++", "clang++"))
    version = _verilator_version(verilator, search_path) if verilator and has_compiler else "0"
    if not verilator or float(version) < float(OLDEST_VERILATOR):
        programs = _from_conda_forge("verilator", f"verilator >={OLDEST_VERILATOR},<6") / "bin"
        # Last, because it brings a Python of its own.
        search_path += os.pathsep + str(programs)
        verilator = str(programs / "verilator")
        os.environ.pop("VERILATOR_ROOT", None)
        version = _verilator_version(verilator, search_path)

    python, libpython = sys.executable, find_libpython.find_libpython()
    if libpython is None:
        # cocotb embeds Python in the simulator, and some distributions ship no shared library.
        series = "{}.{}".format(*sys.version_info)
        extra = ["libpython"] if sys.version_info >= (3, 15) else []
        prefix = _from_conda_forge(f"python{series}", f"python {series}.*", *extra)
        python, libpython = str(prefix / "bin/python"), str(prefix / f"lib/libpython{series}.so")
    return Toolchain(verilator, version, search_path, python, libpython)
