"""What several test modules share."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from magmsk import read_config

ROOT = Path(__file__).parents[1]
OTHER_CONFIG_FILE = ROOT / "tests/data/other_word_lengths.toml"
OTHER_CONFIG = read_config(OTHER_CONFIG_FILE)
MAGMSK = Path(sys.executable).with_name("magmsk")


def outside(name):
    """A data file that does not come from this project, and is not part of it."""
    path = ROOT.parent / "shared/data" / name
    if not path.exists():
        pytest.skip(f"needs the outside data file ../shared/data/{name}")
    return path


def outside_rows(name):
    return list(csv.DictReader(outside(name).read_text().splitlines()))


def bits(text):
    return np.array([int(digit) for digit in text], np.uint8)


def magmsk(*arguments, **options):
    command = [MAGMSK, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def assert_refused(result, *words):
    """Bad input: status 2, and a last line that names the cause."""
    assert result.returncode == 2, result.stderr
    assert "Traceback" not in result.stderr
    for word in words:
        assert word in result.stderr.splitlines()[-1]


def error_db(signal, reference):
    """The power of their difference after the best constant complex factor."""
    scaled = signal * np.vdot(signal, reference) / np.vdot(signal, signal)
    return 10 * np.log10(np.sum(abs(scaled - reference) ** 2) / np.sum(abs(reference) ** 2))
