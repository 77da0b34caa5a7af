# amaranth: UnusedElaboratable=no
"""The burst decoder's stimuli, its record and its build option."""

import os
from dataclasses import replace
from itertools import islice

import pytest
from amaranth.hdl import Fragment

from magmsk import Code, Config, InputError, Link
from magmsk.blind.burst_decoder.record import from_record, to_record
from magmsk.rx.message import to_message
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import CONDITIONS, under
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.blocks.blind.burst_decoder import RARE_WAYS, BurstDecoderSpec, scene_bursts

SPEC, CONFIG = BurstDecoderSpec(), Config()
#: For a longer search: FIELD_BURSTS=20 pytest --long tests/cosim/blocks/blind -k field
FIELD_BURSTS = int(os.environ.get("FIELD_BURSTS", 1))


@pytest.fixture(scope="module")
def bench():
    return Bench(Scenario(), None)


@pytest.fixture(scope="module")
def rare_bursts():
    return list(SPEC.extremes(CONFIG, generator(1)))[: len(RARE_WAYS)]


def test_the_stimuli_take_every_list_and_every_setting(rare_bursts):
    assert [burst.label.split(":")[0] for burst in rare_bursts] == list(RARE_WAYS)


def test_a_record_holds_the_whole_message(rare_bursts):
    for burst in rare_bursts:
        decoded = SPEC.decoded(burst, CONFIG)
        record = to_record(decoded)
        messages = [to_message(999, each, "A", False) for each in (decoded, from_record(record))]
        assert messages[0] == messages[1]
        with pytest.raises(InputError):
            from_record(record[:-1])
    assert from_record(to_record(None)) is None


@pytest.mark.parametrize(("code", "unit"), [(Code.CONV, "viterbi"), (Code.TURBO, "turbo")])
@pytest.mark.long
def test_either_decoder_can_be_built_alone(code, unit):
    spec = BurstDecoderSpec((code,))
    parts = {
        name: part for part, name, _ in Fragment.get(spec.component(CONFIG), None).subfragments
    }
    names = [name for _, name, _ in parts["code_units"].subfragments]
    assert [name for name in names if name.endswith("_decoder")] == [f"{unit}_decoder"]

    bursts = SPEC.stimuli(replace(Scenario(), esn0_db=6).transmissions())
    decoded = [spec.decoded(burst, CONFIG) for burst in bursts]
    assert {each.found.decoder for each in decoded if each} - {Code.NONE} == {code}


@pytest.mark.long
def test_a_two_slot_list_ends_where_the_model_s_does(bench):
    scene, unlimited = Scene(Link(payload_bytes=40)), BurstDecoderSpec()
    unlimited.limits = replace(SPEC.limits, has_thresholds=False)
    bursts = list(islice(scene_bursts(scene, 3.5, CONFIG, generator(2)), 100))
    pairs = [(burst, SPEC.decoded(burst, CONFIG)) for burst in bursts]
    cut_short = next(b for b, d in pairs if d is None and unlimited.decoded(b, CONFIG))
    listed = next(b for b, d in pairs if d and d.found.rank)
    verdict, _ = bench.run(SPEC, Case("two slots", [Part([cut_short, listed])]))
    assert (verdict.problem, verdict.compared) == ("", 1 + 18 + 40)


@pytest.mark.long
@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_rtl_gives_the_model_s_records_in_the_field(bench, condition):
    weak_db = {"rayleigh": 10, "gain-step": 14, "impulses": 12}.get(condition, 6)
    bursts = [
        burst
        for code in Code
        for esn0_db in (weak_db, 25)
        for burst in islice(
            scene_bursts(
                under(condition, Link(code=code)), esn0_db, CONFIG, generator(code.number)
            ),
            FIELD_BURSTS,
        )
    ]
    verdict, _ = bench.run(SPEC, Case(condition, [Part(bursts)]))
    assert (verdict.problem, verdict.compared >= len(bursts)) == ("", True)


@pytest.mark.long
def test_no_state_at_power_up_changes_the_program_s_constants(bench):
    burst = next(scene_bursts(Scene(), 12, CONFIG, generator(1)))
    simulator = bench.prepare(SPEC)
    for seed in range(30):
        seeded = Bench(Scenario(seed=seed), None, builder=lambda *_: simulator)
        verdict, _ = seeded.run(SPEC, Case("power-up", [Part([burst])]))
        assert verdict.problem == ""
