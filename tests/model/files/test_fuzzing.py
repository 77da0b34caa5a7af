"""Damaged input to each parser of our own gives a result or an `InputError`, and soon.

`FUZZ=200000 pytest tests/model/files/test_fuzzing.py` runs longer.
"""

import gzip
import os
import random
import re
from contextlib import suppress
from functools import reduce

import pytest

from magmsk import Format, InputError, example_payloads, read_config, to_nmea, write_samples
from magmsk.files.messages import parse_messages
from magmsk.files.vector_file import parse_hex
from magmsk_cosim import Scenario, VcdSignals, check_dump, write_vectors
from sample_files import CS16, SAMPLES, chunk, fmt, piped, read, riff

ROUNDS = int(os.environ.get("FUZZ", 1500))
PIECES = [
    *(
        b"\0",
        b"\xff\xff\xff\xff",
        b"\0\0\0\0",
        b"\n",
        b",",
        b"\\",
        b"*",
        b" ",
        b":",
        b"-",
        b"_",
        b"'",
    ),
    *(
        b"0",
        b"1",
        b"9" * 30,
        b"9" * 5000,
        b"0x",
        b"0b",
        b"/*",
        b"*/",
        b"#",
        b"\xc2\xb2",
        b"\xd9\xa3",
        b"null",
    ),
]
PAYLOADS = example_payloads()


def damaged(data, rounds):
    rng = random.Random(len(data))
    for _ in range(rounds):
        copy = bytearray(data)
        for _ in range(rng.randint(1, 4)):
            at, other = rng.randrange(len(copy) + 1), rng.randrange(len(data))
            new = rng.choice([rng.choice(PIECES), rng.randbytes(1), b"", data[other : other + 20]])
            copy[at : at + rng.choice([0, 1, len(new), 9])] = new
        yield bytes(copy[: rng.choice([None, None, None, rng.randrange(len(data))])])


def with_right_checksums(text):
    def corrected(match):
        return f"{match[1]}*{reduce(int.__xor__, match[1][1:].encode(), 0):02X}"

    return re.sub(r"(![^*\n]*)\*..", corrected, text)


def test_messages():
    lines = [f"\\g:1-2-7,s:a*00\\{line}" for each in PAYLOADS[:4] for line in to_nmea(each)]
    columns = [f"{n:04x}: {each[:21].hex(' ')}" for n, each in enumerate(PAYLOADS[:3])]
    others = [f"{n} {each[:9].hex()}" for n, each in enumerate(PAYLOADS[:3])], ["0b" + "01" * 20]
    for sample in (lines, columns, *others):
        for data in damaged("\n".join(sample).encode(), ROUNDS):
            messages = parse_messages(with_right_checksums(data.decode(errors="replace")))
            assert all(5 <= len(payload) <= 133 for payload in messages.payloads)


def test_formats_and_configurations(tmp_path):
    for data in damaged(b"s2.5 half_up, wrap", ROUNDS):
        with suppress(InputError):
            number = Format.parse(data.decode(errors="replace"))
            assert Format.parse(str(number)) == number
    for data in damaged(b'format_version = 2\nllr = "s1.4 floor"\nsurvivor_steps = 128\n', ROUNDS):
        (tmp_path / "a").write_bytes(data)
        with suppress(InputError):
            assert read_config(tmp_path / "a").llr.signed


VCD = b"""$timescale 1ns $end $scope module top $end $var wire 1 ! clk $end $var wire 1 v valid $end
$var wire 2 d data [1:0] $end $upscope $end $enddefinitions $end
#0\n0!\n1v\nb1 d\n#5\n1!\n#10\n0!\nb1x d\n#15\n1!\n"""


@pytest.mark.parametrize(
    ("data", "signals"),
    [
        (b"// a\n@0 1 0x2, 2'h3\n/* b\n*/ 1_0 x\n0\n1\n", None),
        (VCD, VcdSignals("clk", "valid", ["data"])),
    ],
    ids=["hex", "vcd"],
)
def test_dumps(data, signals, tmp_path):
    write_vectors(tmp_path, Scenario([b"hello"]), ["conv_encoder"])
    for each in damaged(data, ROUNDS // 3):
        (tmp_path / "dump").write_bytes(each)
        with suppress(InputError):
            assert check_dump(tmp_path, "conv_encoder", tmp_path / "dump", signals=signals).problem


def test_a_comment_that_never_ends_is_refused_after_one_look():
    with pytest.raises(InputError, match="line 2: the comment"):
        list(parse_hex("1\n" + "/* " * 2_000_000))


@pytest.mark.parametrize("kind", ["wav", "sigmf", "gzip"])
def test_recordings_from_a_pipe_and_from_a_file(kind, tmp_path):
    write_samples(path := tmp_path / "a.sigmf", [SAMPLES[:20]], rate=96_000)
    wav = riff(fmt(), chunk(b"auxi", bytes(36)), chunk(b"data", CS16[:40]), chunk(b"LIST", b"text"))
    tar = path.read_bytes()[:2000]
    data, format = {
        "wav": (wav, "wav"),
        "sigmf": (tar, "sigmf"),
        "gzip": (gzip.compress(tar, mtime=0), "sigmf"),
    }[kind]
    for each in damaged(data, ROUNDS // 2):
        path.write_bytes(each)
        with suppress(InputError), piped(each, 4096):
            assert len(read("-", format=format)[1]) <= 10_000
        with suppress(InputError):
            assert len(read(path, format=format)[1]) <= 10_000
