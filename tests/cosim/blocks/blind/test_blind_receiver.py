"""`make cosim` has the receiver only inside the core. Here it runs in its own adapter."""

import pytest

from magmsk import Config
from magmsk_cosim import Scenario, cosimulate
from magmsk_cosim.blocks.blind.blind_receiver import BlindReceiverSpec


def test_the_golden_stream_gives_its_message_and_the_three_counts():
    spec = BlindReceiverSpec()
    (burst,) = Scenario().case(spec, "golden").bursts
    assert bytes(spec.model(burst, Config())["byte"].tolist()).endswith(b"plain\x01\x00\x00")


@pytest.mark.long
def test_rtl_equals_the_model_across_a_reset_and_under_stalls():
    (verdict,) = cosimulate("blind_receiver", cases="golden").verdicts
    assert (verdict.problem, verdict.compared) == ("", 30)
