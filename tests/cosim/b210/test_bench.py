"""The core's bench can fail."""

import pytest

import stand_in
from magmsk import Code, Config
from magmsk.blind.burst_decoder.record import HEADER_BYTES
from magmsk.device import registers
from magmsk.device.modem import Queued
from magmsk_cosim import Scenario
from magmsk_cosim.b210.bench import Readout, differences, run_stream
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.streams import full_slots


@pytest.mark.long
def test_the_bench_fails_a_wrong_receiver_and_names_a_wrong_field():
    air = full_slots([(b"hello", Code.CONV)], Scenario(esn0_db=15))
    verdict = run_stream(stand_in.simulator(), Config(), "wrong", air, Pace.SKIP_IDLE)
    assert (verdict.problem, verdict.returned) == ("message 0: only the model has it", 0)
    right = bytes(registers.STAMP_BYTES + HEADER_BYTES + 5)
    for at, name in ((0, "the stamp"), (12, "noise"), (-1, "the payload")):
        wrong = bytearray(right)
        wrong[at] ^= 1
        (found,) = differences(
            *(Readout([Queued("A", each)], {}) for each in (right, bytes(wrong)))
        )
        assert found.startswith(f"message 0: {name} is ")
