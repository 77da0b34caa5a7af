"""The core with its real receiver. `magmsk cosim b210_core` has the stream at the real pace."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from magmsk import Code, Config, Link, example_payloads
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.blind_receiver import SETTLING_SAMPLES, BlindReceiver
from magmsk.blind.burst_decoder.search import CORE
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import core_config
from magmsk.device import Modem
from magmsk.device.radio import CLOCK_RATE, DELAYS, LIMITS, RAIL
from magmsk.device.registers import QUEUE_MESSAGES
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.rx.message import to_message
from magmsk.sim.capture import capture
from magmsk.sim.conditions import under
from magmsk.sim.levels import through_awgn
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario
from magmsk_cosim.b210.bench import Readout, begin, counted, modelled, read_out, run_stream
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210
from magmsk_cosim.b210.streams import Air, digitised, full_slots, long_scenes, recorded
from magmsk_hdl.b210.b210_core import B210Core
from rtl_support import position_reports

pytestmark = pytest.mark.long

CONFIG = Config()


@pytest.fixture(scope="module")
def simulator():
    return build_core(B210Core(CONFIG))


@pytest.fixture
def device(simulator):
    with SimulatedB210(simulator, Pace.FASTEST) as device:
        yield device


def slots(*payloads):
    return full_slots([(p, Code.CONV) for p in payloads], Scenario(esn0_db=15)).samples


def received(device, modem, periods):
    return Readout(read_out(device, modem, periods + SETTLING_SAMPLES), counted(modem))


def test_messages_go_from_one_core_through_noise_to_another(simulator, device):
    payloads = [*example_payloads(), *position_reports(6)][:6]
    sender, air, start = Modem(device), [], 0
    sender.arm()
    for payload, code in zip(payloads, [*Code] * 2, strict=True):
        assert sender.send(payload, code) and sender.flush()
        (emission,) = device.emissions()
        noisy = through_awgn(emission.samples, 9, code, 0.4, CONFIG, generator(1, start))
        air.append(noisy << RAIL.width - CONFIG.rx_sample.width)
        start += len(noisy)
    air = np.concatenate([np.zeros((100, 2), int), *air])

    with SimulatedB210(simulator, Pace.FASTEST) as other:
        receiver = Modem(other)
        begin(other, receiver, air, 0)
        other.wait(len(air) + SETTLING_SAMPLES)
        other.settle()
        messages = receiver.receive()
    assert [message.payload for message in messages] == payloads
    model = BlindReceiver(BitTrue(core_config(CONFIG)), CORE)
    results = model.feed(air) + model.finish()
    delay = DELAYS[1].rx / DECIMATION
    assert messages == [
        to_message(at - delay, e.decoded, "A", False) for at, e in results if e.decoded
    ]


def test_bursts_below_the_twelfth_bit_are_received(simulator):
    air = recorded(long_scenes()["at-82dBFS"], 4, generator(1))
    assert abs(air.samples).max() <= 1 << RAIL.width - CONFIG.rx_sample.width
    verdict = run_stream(simulator, CONFIG, "faint", air, Pace.FASTEST)
    assert (verdict.problem, verdict.returned) == ("", 4)


def test_it_keeps_up_with_slots_full_of_bursts_that_fail(simulator):
    scene = replace(under("fleet", Link()), rate=SAMPLE_RATE, offset_hz=0, gap_symbols=(8, 8))
    pieces, sent = zip(*islice(capture(scene, 3, generator(1)), 12), strict=True)
    air = Air(digitised(np.concatenate(pieces)), [burst.payload for burst in sent])
    verdict = run_stream(simulator, CONFIG, "weak", air, Pace.SKIP_IDLE)
    assert verdict.problem == ""
    assert verdict.returned < verdict.sent * 2 / 3


def test_a_payload_of_133_bytes_is_decoded_and_counted_as_too_long(simulator):
    air = full_slots([(bytes(range(133)), Code.CONV), (b"after", Code.NONE)], Scenario(esn0_db=15))
    assert modelled(air.samples, CONFIG).counters["rx_overflow"] == 1
    verdict = run_stream(simulator, CONFIG, "long", air, Pace.FASTEST)
    assert (verdict.problem, verdict.returned) == ("", 1)


def test_loopback_needs_no_arming_and_stamps_a_burst_with_its_start(device):
    modem = Modem(device)
    modem.configure(loopback=True)
    start = modem.now() + 100
    modem.send(b"loopback", "turbo", 0.8, at=start)
    (message,) = modem.receive(timeout=1)
    assert (message.payload, message.code, message.delta_a) == (
        b"loopback",
        Code.TURBO,
        pytest.approx(0.8, abs=0.05),
    )
    assert message.time * 76_800 == pytest.approx(start, abs=4)
    assert device.carrier_clocks == 0


def test_a_full_queue_keeps_the_oldest_messages(device):
    modem, payloads = Modem(device), [bytes([n] * 5) for n in range(QUEUE_MESSAGES + 2)]
    air = slots(*payloads).reshape(-1, SLOT_SAMPLES, 2)[:, : SLOT_SAMPLES // 2].reshape(-1, 2)
    begin(device, modem, air)
    device.wait(len(air) + SETTLING_SAMPLES)
    device.settle()
    model = modelled(air, CONFIG)
    assert model.payloads == payloads
    assert modem.records() == model.records[:QUEUE_MESSAGES]
    assert counted(modem) == model.counters | {"rx_received": QUEUE_MESSAGES, "rx_overflow": 2}


@pytest.mark.parametrize("is_hard", [False, True], ids=["command", "rst"])
def test_after_a_reset_in_mid_burst_full_scale_and_writes_change_nothing(device, is_hard):
    modem = Modem(device)
    # One burst is with the decoder, some wait in the ring, and one is coming in.
    air = slots(b"decoding", b"waiting", *[b"between"] * 3, b"arriving")[: SETTLING_SAMPLES + 200]
    begin(device, modem, air)
    device.wait(len(air))
    device.clock(20_000)
    assert not modem.status()["rx_queued"]
    if is_hard:
        device.reset()
        modem.configure()

    clipped = np.clip(100 * slots(b"clipped"), RAIL.low, RAIL.high)
    extremes = generator(3).choice([RAIL.low, RAIL.high], (600, 2))
    extremes[:200], extremes[200:400] = RAIL.low, RAIL.high
    air = np.concatenate([extremes, clipped, slots(b"ordinary")])
    begin(device, modem, air)
    device.wait(len(air) - 1500)
    modem.configure(bypass=True)
    modem.arm()
    model = modelled(air, CONFIG)
    assert model.payloads == [b"clipped", b"ordinary"]
    assert received(device, modem, 1500) == model


def test_a_stopped_stream_costs_only_the_burst_that_it_cuts(device):
    modem, air = Modem(device), slots(b"before", b"during", b"after")
    stop, length = SLOT_SAMPLES + 500, 200
    begin(device, modem, air)
    device.wait(stop)
    device.stream(False)
    device.wait(length)
    device.stream(True)
    rtl = received(device, modem, len(air) - stop - length)
    air[stop : stop + length] = 0
    # The first strobe after the stop only sets the phase.
    model = modelled(np.delete(air, stop + length, axis=0), CONFIG)
    assert model.payloads == [b"before", b"after"]
    assert rtl == (model.queued, model.counters | {"rx_stops": 1})


def test_the_driver_s_self_test_passes_and_radiates_nothing(device):
    Modem(device).self_test()
    assert device.carrier_clocks == 0


def test_the_self_test_waits_for_the_burst_that_it_cuts(device):
    modem = Modem(device)
    modem.arm()
    modem.send(b"hello")
    device.wait(300)
    modem.self_test()
    (cut,) = device.emissions()
    assert len(cut.samples) < 500 and not cut.samples[-LIMITS.trailing_zeros :].any()


def test_the_latency_is_136_ms_and_a_little_and_lies_within_the_clocks(simulator):
    air = full_slots([(b"hello", Code.NONE)], Scenario(esn0_db=15))
    verdict = run_stream(simulator, CONFIG, "one", air, Pace.SKIP_IDLE)
    assert (verdict.problem, verdict.returned) == ("", 1)
    assert 0.136 < verdict.latency / CLOCK_RATE < 0.15
    assert verdict.latency < verdict.clocks
