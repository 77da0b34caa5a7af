"""The options of `verilog` and `cosimulate` that concern the core."""

import pytest

from magmsk import InputError
from magmsk_cosim import cosimulate, verilog


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda: verilog("b210_core", without="none"), "conv or turbo"),
        (lambda: verilog("framer", without="turbo"), "only b210_core"),
        (lambda: verilog("framer", channels=2), "only b210_core"),
        (lambda: verilog("b210_core", channels=3), "1 or 2 channels"),
        (lambda: cosimulate(channels=2), "alone"),
        (lambda: verilog("b200_core"), "did you mean 'b210_core'"),
        (lambda: cosimulate(bursts=100), "alone"),
        (lambda: cosimulate("b210_core", bursts=0), "at least"),
        (lambda: cosimulate("b210_core", waves=True), "no waveforms"),
        (lambda: cosimulate("b210_core", cases="selftest"), "did you mean 'self-test'"),
    ],
)
def test_options_that_do_not_fit_the_core_are_refused(slip, cause):
    with pytest.raises(InputError, match=cause):
        slip()
