"""The RTL beyond what `make cosim` shows."""

import numpy as np
import pytest

from magmsk import Code, Config, read_messages
from magmsk.sim import legacy_programs
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario, cosimulate
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.blocks import BLOCKS
from support import OTHER_CONFIG, outside


@pytest.mark.parametrize("block", BLOCKS)
@pytest.mark.long
def test_rtl_equals_the_model_with_other_word_lengths(block):
    outcome = cosimulate([block], Scenario(config=OTHER_CONFIG, seed=2))
    assert [verdict.problem for verdict in outcome.verdicts] == [""] * 8


def test_turbo_decoder_takes_at_most_4000_clocks_for_8_iterations_at_k_184():
    spec = BLOCKS["turbo_decoder"]
    burst = spec.anything(Config(), generator(1), 188, iterations=8, margin=0)
    verdict, (output,) = Bench(Scenario(), None).run(spec, Case("timing", [Part([burst])]))
    assert not verdict.problem
    assert set(output["iterations"]) == {8}
    assert 16 * 184 < verdict.latency <= 4000


def test_stimuli_include_failures_of_every_kind_and_early_stops():
    def outputs(block, case, field):
        (part,) = Scenario().fixed_case(BLOCKS[block], case).parts
        return {int(BLOCKS[block].model(burst, Config())[field][0]) for burst in part.bursts}

    assert outputs("deframer", "lengths", "status") == {0, 1, 2, 3, 4}
    assert {0} < outputs("receiver", "noisy", "status")
    assert {1, 8} < outputs("turbo_decoder", "noisy", "iterations")


@pytest.fixture(scope="module")
def real_payloads():
    return read_messages(outside("received.nmea")).payloads


@pytest.mark.parametrize("code", [Code.CONV, Code.TURBO])
def test_legacy_decoders_read_the_rtl_s_samples(code, real_payloads):
    if len(legacy_programs.installed_decoders()) < 2:
        pytest.skip("needs Debian's gnuais and direwolf")
    scenario, spec = Scenario(real_payloads, codes=[code]), BLOCKS["transmitter"]
    case = Case("real", [Part(spec.stimuli(scenario.transmissions()))])
    _, bursts = Bench(scenario, None).run(spec, case)
    slots = np.zeros((len(bursts), 4096), complex)
    for slot, burst in zip(slots, bursts, strict=True):
        slot[: len(burst["i"])] = burst["i"] + 1j * burst["q"]
    audio = legacy_programs.discriminator_audio(slots.ravel())
    for decoder in legacy_programs.PROGRAMS:
        decoded = legacy_programs.count_decoded(decoder, audio, real_payloads)
        print(f"{decoder}, {code}: {decoded} of {len(real_payloads)}")
        assert decoded >= 765


@pytest.mark.long
def test_real_messages_come_back_through_both_rtl_chains(real_payloads):
    scenario = Scenario(real_payloads, esn0_db=7)
    cases = [name for name, _ in scenario.message_groups()]
    outcome = cosimulate(["transmitter", "receiver"], scenario, cases=cases)
    assert outcome.passed
    assert outcome.sent == {Code.CONV: 778, Code.TURBO: 778}
    assert min(outcome.returned[code] for code in outcome.sent) >= 760


def test_the_seed_reaches_the_back_pressure():
    spec = BLOCKS["framer"]
    case = Case("stalls", [Part(spec.stimuli(Scenario().transmissions()))], stalls=True)
    clocks = [Bench(Scenario(seed=seed), None).run(spec, case)[0].clocks for seed in (1, 1, 2)]
    assert clocks[0] == clocks[1] != clocks[2]
