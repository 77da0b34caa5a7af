import os
import pickle
import subprocess
import sys

import pytest

from magmsk import Config, Format, InputError, read_config, write_config
from support import OTHER_CONFIG


@pytest.mark.parametrize("config", [Config(), OTHER_CONFIG])
def test_a_configuration_survives_its_file(config, tmp_path):
    write_config(tmp_path / "c.toml", config)
    assert read_config(tmp_path / "c.toml") == config


def test_a_configuration_that_was_hashed_here_is_still_a_key_in_a_worker():
    find = "import magmsk, pickle, sys; pickle.load(sys.stdin.buffer)[magmsk.Config()]"
    salted = os.environ | {"PYTHONHASHSEED": "random"}
    table = pickle.dumps({Config(): 0})
    subprocess.run([sys.executable, "-c", find], input=table, env=salted, check=True)


def test_the_second_configuration_differs_in_every_value():
    assert not Config().to_dict().items() & OTHER_CONFIG.to_dict().items()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_configuration_reads_as_windows_saves_it(encoding, tmp_path):
    (tmp_path / "c.toml").write_bytes('# ±2\r\nllr = "S1.3, Floor"\r\n'.encode(encoding))
    assert read_config(tmp_path / "c.toml") == Config(llr=Format(True, 1, 3, "floor"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('lrr = "s2.5"', "unknown key 'lrr'; did you mean 'llr'"),
        ("llr = 8", "llr: '8' is not a format"),
        ('llr = "u2.5"', "llr: u2.5 must be signed"),
        ('llr = "s2.50"', "llr: s2.50 must have 0 to 10 fraction bits"),
        ('llr = "s2.5 flor"', "llr: unknown rounding or overflow 'flor'"),
        ('llr = "s2.5 floor half_up"', "more than one rounding"),
        ("llr = s2.5", "not TOML.*line 1"),
        ("survivor_steps = 500", "survivor_steps: 500 is not one of"),
        ("extrinsic_extra_bits = true", "extrinsic_extra_bits: True"),
        ("", "sets nothing"),
        ("format_version = 3", "format_version 3 is newer"),
    ],
)
def test_a_wrong_key_or_value_is_named(text, message, tmp_path):
    (tmp_path / "c.toml").write_text(text + "\n")
    with pytest.raises(InputError, match=f"c.toml: .*{message}"):
        read_config(tmp_path / "c.toml")
