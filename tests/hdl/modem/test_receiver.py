"""The RTL of the receiver with ideal synchronisation."""

import pytest

from magmsk import Code
from magmsk_cosim import Scenario, cosimulate
from rtl_support import modelled_values, position_reports


def test_the_stimuli_include_good_and_failed_bursts():
    assert {0} < modelled_values("receiver", "noisy", "status")


@pytest.mark.long
def test_messages_come_back_through_both_rtl_chains():
    scenario = Scenario(position_reports(778), esn0_db=7)
    cases = list(scenario.message_cases)
    outcome = cosimulate(["transmitter", "receiver"], scenario, cases=cases)
    assert outcome.passed
    assert outcome.sent == {Code.CONV: 778, Code.TURBO: 778}
    assert min(outcome.returned[code] for code in outcome.sent) >= 760
