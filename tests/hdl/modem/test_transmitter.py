"""The transmitter's RTL, against third-party AIS decoders."""

import numpy as np
import pytest

from magmsk import Code
from magmsk.sim import legacy_programs
from magmsk_cosim import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.blocks import BLOCKS
from rtl_support import position_reports


@pytest.mark.parametrize("code", [Code.CONV, Code.TURBO])
def test_legacy_decoders_read_the_rtl_s_samples(code):
    if len(legacy_programs.installed_decoders()) < 2:
        pytest.skip("needs Debian's gnuais and direwolf")
    payloads = position_reports(778)
    scenario, spec = Scenario(payloads, codes=[code]), BLOCKS["transmitter"]
    case = Case("reports", [Part(spec.stimuli(scenario.transmissions()))])
    _, bursts = Bench(scenario, None).run(spec, case)
    slots = np.zeros((len(bursts), 4096), complex)
    for slot, burst in zip(slots, bursts, strict=True):
        slot[: len(burst["i"])] = burst["i"] + 1j * burst["q"]
    audio = legacy_programs.discriminator_audio(slots.ravel())
    for decoder in legacy_programs.PROGRAMS:
        decoded = legacy_programs.count_decoded(decoder, audio, payloads)
        print(f"{decoder}, {code}: {decoded} of {len(payloads)}")
        assert decoded >= 765
