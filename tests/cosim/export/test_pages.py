"""The blocks' pages are what their source gives today."""

import re

import pytest

from magmsk import Config
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export.pages import netlist_hash, page, read_sizes
from support import ROOT

FOLDER = ROOT / "docs/blocks"


@pytest.mark.long
@pytest.mark.parametrize("name", BLOCKS)
def test_a_page_is_up_to_date(name):
    synthesised, size = read_sizes(FOLDER)[name]
    assert synthesised == netlist_hash(BLOCKS[name], Config()), "run make pages"
    assert (FOLDER / f"{name}.md").read_text() == page(BLOCKS[name], Config(), size)
    assert f"(blocks/{name}.md)" in (ROOT / "docs/blocks.md").read_text()


def test_the_framer_s_measured_timing_is_what_its_source_promises():
    text = (FOLDER / "framer.md").read_text()
    words_in, words_out, last_in, first_out, last_out = map(
        int, re.search(r"^\|" + r" (\d+) \|" * 5, text, re.MULTILINE).groups()
    )
    assert "starts 4 clocks after the last byte" in text
    assert (last_in, first_out, last_out) == (words_in - 1, last_in + 4, first_out + words_out - 1)
