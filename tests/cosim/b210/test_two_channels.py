"""The core with both channels."""

from itertools import cycle

import pytest

from magmsk import Code, Config, InputError
from magmsk.blind.blind_receiver import SETTLING_SAMPLES
from magmsk.device import Modem
from magmsk.modem.modulator import RAMP_SAMPLES
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario, cosimulate
from magmsk_cosim.b210.bench import begin, counted, modelled, run_stream
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210
from magmsk_cosim.b210.streams import full_slots, long_scenes, recorded
from magmsk_hdl.b210.b210_core import B210Core
from rtl_support import position_reports

pytestmark = pytest.mark.long

CONFIG = Config()


@pytest.fixture(scope="module")
def simulator():
    return build_core(B210Core(CONFIG, channels=2))


def test_it_equals_the_model_both_ways_and_passes_its_self_test():
    outcome = cosimulate("b210_core", Scenario(position_reports(2)), channels=2)
    assert [(each.case, each.problem) for each in outcome.verdicts] == [
        ("every-slot", ""),
        ("messages-1", ""),
    ]


@pytest.mark.parametrize("codes", [[Code.TURBO], [*Code]], ids=["turbo", "mixed"])
def test_with_all_slots_full_at_10_db_the_decoder_keeps_up(simulator, codes):
    messages = list(zip(position_reports(12), cycle(codes)))
    air = full_slots(messages, Scenario(esn0_db=10), channels=2)
    model = modelled(air.samples, CONFIG, channels=2)
    assert sorted(
        zip(model.payloads, (each.channel for each in model.queued), strict=True)
    ) == sorted(zip(air.payloads, cycle("AB")))
    with SimulatedB210(simulator, Pace.SKIP_IDLE) as device:
        modem, queued = Modem(device), []
        begin(device, modem, air.samples)
        device.wait(2 * (SETTLING_SAMPLES + RAMP_SAMPLES + 24))
        # Both bursts of a slot are decoded before those of the next are whole.
        for _ in range(len(messages) // 2):
            device.wait(2 * SLOT_SAMPLES)
            queued.append(modem.queued())
        assert counted(modem) == model.counters
    assert queued == [model.queued[n : n + 2] for n in range(0, len(messages), 2)]


@pytest.mark.parametrize("scene", ["at-82dBFS", "neighbour"])
def test_faint_bursts_and_those_beside_a_strong_one_are_received(simulator, scene):
    air = recorded(long_scenes(2)[scene], 3, generator(1))
    verdict = run_stream(simulator, CONFIG, scene, air, Pace.FASTEST)
    assert (verdict.problem, verdict.returned) == ("", 3)


def test_a_looped_burst_comes_back_on_its_channel_and_on_time(simulator):
    with SimulatedB210(simulator, Pace.FASTEST) as device:
        modem = Modem(device, "B")
        modem.configure(loopback=True)
        start = modem.now() + 100
        modem.send(b"first", at=start)
        modem.send(b"other", at=start + 1000, channel="A")
        with pytest.raises(InputError, match="A or B, not on 'C'"):
            modem.send(b"third", channel="C")
        device.sleep(0.17)
        device.settle()
        messages = modem.receive()
    assert [(each.payload, each.channel) for each in messages] == [(b"first", "B"), (b"other", "A")]
    assert [76_800 * each.time - start for each in messages] == pytest.approx([0, 1000], abs=4)
