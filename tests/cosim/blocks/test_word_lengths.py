"""`make cosim` uses the default word lengths. Here every one of them is different."""

import pytest

from magmsk_cosim import Scenario, cosimulate
from magmsk_cosim.blocks import BLOCKS
from support import OTHER_CONFIG


@pytest.mark.parametrize("block", BLOCKS)
@pytest.mark.long
def test_rtl_equals_the_model_with_other_word_lengths(block):
    outcome = cosimulate([block], Scenario(config=OTHER_CONFIG, seed=2))
    assert [verdict.problem for verdict in outcome.verdicts] == [""] * 9
