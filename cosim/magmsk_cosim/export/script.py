"""What the scripts behind `make pages`, `make synth`, `make prove` and `make coverage` share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.files.config_file import read_config
from magmsk.program import as_program


@contextmanager
def script(parser: ArgumentParser) -> Iterator[tuple[Namespace, Config]]:
    """Adds the arguments `designs` and `--config`, and ends a user's error with one line."""
    parser.add_argument("designs", nargs="*", metavar="BLOCK")
    parser.add_argument("--config", type=Path)
    given = parser.parse_args()
    with as_program("magmsk"):
        yield given, read_config(given.config) if given.config else DEFAULT_CONFIG
