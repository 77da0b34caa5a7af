"""The listing gives each instruction of the burst decoder's program under its source line."""

import re

import pytest

from magmsk import Code, Config, InputError
from magmsk_cosim.export.verilog import program_listing
from magmsk_hdl.blind.burst_decoder.program import weighting
from magmsk_hdl.blind.burst_decoder.program.main import Main
from magmsk_hdl.sequencer.compiler import compile_program
from support import ROOT, magmsk


@pytest.fixture(scope="module")
def listing():
    return program_listing("burst_decoder")


def test_every_instruction_lies_under_a_true_source_line(listing):
    image = compile_program(Main(Config(), (Code.CONV, Code.TURBO)))
    addresses = re.findall(r"^ +(\d+)  ", listing, re.MULTILINE)
    assert list(map(int, addresses)) == list(range(len(image.instructions)))
    for file, number, text in set(re.findall(r"^(\S+):(\d+): (.*)", listing, re.MULTILINE)):
        (path,) = ROOT.glob(f"[hm]*/{file}")
        assert path.read_text().splitlines()[int(number) - 1].strip() == text
    assert str(ROOT) not in listing


def test_a_planted_change_shows_under_its_own_line(listing, monkeypatch):
    monkeypatch.setattr(weighting, "DELTA_A_BITS", weighting.DELTA_A_BITS - 1)
    before, after = listing.splitlines(), program_listing("burst_decoder").splitlines()
    (changed,) = (n for n, pair in enumerate(zip(before, after, strict=True)) if len(set(pair)) > 1)
    assert "DELTA_A_BITS" in after[changed - 1]


def test_a_block_without_a_program_is_refused():
    with pytest.raises(InputError, match="framer has no program"):
        program_listing("framer")


@pytest.mark.long
def test_the_command_writes_it_and_the_verilog_has_no_checks(listing, tmp_path):
    magmsk("verilog", "burst_decoder", "-o", "d.v", "--listing", "d.lst", cwd=tmp_path)
    assert (tmp_path / "d.lst").read_text() == listing
    assert not re.search(r"monitor|assert|\$write", (tmp_path / "d.v").read_text())
