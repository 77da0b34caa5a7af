"""A user's source files, and what a simulator must do with them."""

import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from magmsk.errors import InputError
from magmsk.files.vector_file import Word
from magmsk_cosim.dut.adapters import Parameters
from magmsk_cosim.dut.wiring import Port, Wiring

_SHOWN_LINES = 12


@dataclass(frozen=True)
class Design:
    sources: Mapping[Path, str]  #: each file's text
    top: str
    parameters: Parameters

    @property
    def folders(self) -> list[Path]:
        """Where the files that it includes or reads are looked for."""
        return list(dict.fromkeys([Path.cwd(), *(path.absolute().parent for path in self.sources)]))

    def ports(self) -> list[Port]:
        """Raises `InputError` if the design does not compile."""
        raise NotImplementedError

    def build(self, wiring: Wiring, words: Mapping[str, Word], mask: int, waves: bool) -> Path:
        """A program that `recording.record` can run. `mask` has the output bits to compare."""
        raise NotImplementedError


def compile_error(printed: str) -> InputError:
    lines = printed.strip().splitlines()[:_SHOWN_LINES]
    return InputError("\n  ".join(["it does not compile:", *lines]))


def output_of(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
