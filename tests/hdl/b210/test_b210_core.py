"""The core around its receiver, through the driver. A stand-in takes the receiver's place."""

import numpy as np
import pytest

import stand_in
from magmsk import Code, Config, example_payloads, transmit
from magmsk.blind.burst_decoder.record import HEADER_BYTES
from magmsk.device import DeviceError, Modem, registers
from magmsk.device.core_model import Burst, emission
from magmsk.device.levels import Meter
from magmsk.device.radio import CLOCK_RATE, CLOCKS_PER_SAMPLE, DELAYS, LIMITS
from magmsk.device.registers import QUEUE_MESSAGES
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.modem.spectrum import mask_margin_db
from magmsk.sim.noise import generator
from magmsk_cosim.b210.bench import counted
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210
from rtl_support import position_reports
from stand_in import DROP, FAIL, encoded

pytestmark = pytest.mark.long

SHORT, REPORT, LONGEST = b"hello", example_payloads()[0], b"\xff" * 126
TRAILING_ZEROS, TX_DELAY = LIMITS.trailing_zeros, round(DELAYS[1].tx)


@pytest.fixture
def device(request):
    with SimulatedB210(stand_in.simulator(), getattr(request, "param", Pace.FASTEST)) as device:
        yield device


@pytest.fixture
def modem(device):
    modem = Modem(device)
    modem.arm()
    return modem


in_real_time = pytest.mark.parametrize("device", [Pace.REAL], indirect=True, ids=["real"])


def on_air(payload, code="conv", delta_a=0.4):
    (burst,) = transmit([payload], code, delta_a)
    return np.pad(burst, ((0, TRAILING_ZEROS), (0, 0))).tolist()


def cut_short(payload, samples, code=Code.CONV):
    return emission(Burst(payload, code, 0.4), Config(), samples).tolist()


def emitted(device):
    return [emission.samples.tolist() for emission in device.emissions()]


def write(device, register, **fields):
    device.poke32(4 * register.address, register.pack(**fields))


def record(length, seed=0):
    return bytes([length]) + generator(seed).bytes(HEADER_BYTES - 1 + length)


def receive(device, *orders):
    samples = encoded(*orders)
    device.play(samples)
    device.wait(len(samples) + 1)


def unstamped(modem):
    return [each[registers.STAMP_BYTES :] for each in modem.records()]


def assert_works(device, modem):
    """Both ways, whatever has happened before."""
    before = modem.counters()
    device.emissions()
    modem.configure()
    modem.arm()
    assert modem.send(SHORT, "turbo") and modem.flush()
    assert emitted(device) == [on_air(SHORT, "turbo")]
    receive(device, record(21, 99))
    assert unstamped(modem) == [record(21, 99)]
    risen = {name: n - before[name] for name, n in modem.counters().items() if n != before[name]}
    assert risen == {"tx_sent": 1, "rx_found": 1, "rx_received": 1}


def test_bursts_equal_the_model_at_every_length_of_the_last_word(device, modem):
    payloads = [*map(generator(1).bytes, (5, 6, 7, 8, 21, 125)), LONGEST]
    messages = [(p, list(Code)[n % 3], (0, 0.4, 1, 0.73)[n % 4]) for n, p in enumerate(payloads)]
    for message in messages:
        assert modem.send(*message)
        assert modem.flush()
        device.wait(2)
    assert emitted(device) == [on_air(*message) for message in messages]
    assert counted(modem) == {"tx_sent": len(messages)}


def test_bursts_meet_the_spectrum_mask_as_12_bit_values(device, modem):
    payloads = position_reports(12)
    for code in Code:
        device.reset()  # of the guard's timer
        Modem(device).arm()
        for payload in payloads:
            assert modem.send(payload, code) and modem.flush()
            device.wait(2)
        # The converter takes the top 12 bits.
        margins = [mask_margin_db((each.samples >> 4) @ [1, 1j]) for each in device.emissions()]
        print(f"{code}: the least margin of {len(margins)} bursts is {min(margins):.1f} dB")
        assert len(margins) == len(payloads)
        assert min(margins) > 1


@pytest.mark.parametrize("device", [Pace.REAL, Pace.FASTEST], indirect=True)
def test_timed_bursts_start_at_their_counts_across_the_counter_s_wrap(device, modem):
    device.wait(1)
    modem.set_time(-500)
    origin, starts = device.periods + 500 - TX_DELAY, (-400, -400 + 1024)
    for start in starts:
        modem.send(SHORT, at=start)
    assert modem.flush()
    emissions = device.emissions()
    assert [each.period - origin for each in emissions] == list(starts)
    assert [each.samples.tolist() for each in emissions] == [on_air(SHORT)] * 2


def test_a_burst_whose_start_has_passed_is_dropped(device, modem):
    now = modem.now() + TX_DELAY
    for start in (now - 1, now + 100, now + 200, now + SLOT_SAMPLES):
        modem.send(SHORT, at=start)
    assert modem.flush()
    assert emitted(device) == [on_air(SHORT)] * 2
    assert counted(modem) == {"tx_late": 2, "tx_sent": 2}


@pytest.mark.parametrize("length", [0, 4, 127])
def test_an_illegal_length_is_refused(device, modem, length):
    write(device, registers.TX_SEND, length=length)
    assert modem.flush()
    assert (emitted(device), counted(modem)) == ([], {"tx_refused": 1})
    assert_works(device, modem)


def test_a_full_transmit_queue_drops_whole_messages(device, modem):
    payloads, now = [bytes([n] * 5) for n in range(QUEUE_MESSAGES + 3)], modem.now()
    taken = [modem.send(p, at=now + 100 + 1024 * n) for n, p in enumerate(payloads)]
    assert taken == [True] * QUEUE_MESSAGES + [False] * 3
    assert modem.flush()
    assert emitted(device) == [on_air(payload) for payload in payloads[:QUEUE_MESSAGES]]
    assert counted(modem) == {"tx_sent": QUEUE_MESSAGES, "tx_overflow": 3}
    assert_works(device, modem)


def test_a_full_receive_queue_drops_whole_messages(device, modem):
    records = [record((5, 126, 10, 21)[n % 4], n) for n in range(QUEUE_MESSAGES + 3)]
    receive(device, *records[:-1], FAIL, DROP, DROP)
    # Room that comes while a message is on its way in is enough for it.
    last = encoded(records[-1])
    device.play(last)
    device.wait(len(last) // 2)
    assert unstamped(modem) == records[:QUEUE_MESSAGES]
    write(device, registers.COMMAND, pop=1)  # of nothing
    device.wait(len(last))
    assert unstamped(modem) == records[-1:]
    assert counted(modem) == {
        "rx_found": len(records) + 1,
        "rx_failed": 1,
        "rx_received": QUEUE_MESSAGES + 1,
        "rx_overflow": 2,
        "rx_busy": 2,
    }
    assert_works(device, modem)


def test_a_received_payload_of_over_126_bytes_is_dropped_whole(device, modem):
    receive(device, record(127), record(126), record(133), record(5))
    assert unstamped(modem) == [record(126), record(5)]
    assert counted(modem) == {"rx_found": 4, "rx_received": 2, "rx_overflow": 2}


def test_a_message_is_stamped_with_its_sample_s_count(device, modem):
    modem.set_time(0x1234_5678)
    device.play(np.zeros((7, 2), int))
    device.play(encoded(record(5)))
    device.wait(50)
    assert modem.records() == [(0x1234_5678 + 7).to_bytes(4, "little") + record(5)]


def test_writes_in_mid_burst_do_not_touch_it(device, modem):
    modem.send(REPORT, "turbo", 0.8)
    device.play(encoded(record(126)))
    for address in range(256):
        device.wait(2)
        if address >= registers.SET_TIME.address and address != registers.TX_SEND.address:
            device.poke32(4 * address, 0xFFFF_FFFF - address)
    modem.configure()
    modem.arm()
    modem.send(SHORT, "none", 0, at=modem.now() + SLOT_SAMPLES)
    assert modem.flush()
    assert emitted(device) == [on_air(REPORT, "turbo", 0.8), on_air(SHORT, "none", 0)]
    assert unstamped(modem) == [record(126)]


CUTS = {
    "disarm": Modem.disarm,
    "bypass": lambda modem: modem.configure(bypass=True),
    "loopback": lambda modem: modem.configure(loopback=True),
    "reset": Modem.reset,
}


@pytest.mark.parametrize("periods", [300, len(on_air(SHORT)) - 10], ids=["burst", "zeros"])
@pytest.mark.parametrize("cut", CUTS)
def test_taking_the_air_away_ramps_a_burst_down(device, modem, cut, periods):
    modem.send(SHORT, at=modem.now() + 20 + TX_DELAY)
    device.wait(20 + periods)
    CUTS[cut](modem)
    assert modem.status()["on_air"]
    device.wait(LIMITS.stop_samples)
    assert emitted(device) == [cut_short(SHORT, periods)]
    assert counted(modem) == ({} if cut == "reset" else {"tx_cut": 1})
    assert_works(device, modem)


def test_a_burst_that_is_cut_at_any_sample_keeps_the_mask_and_flushes(device, modem):
    whole = on_air(SHORT)
    for periods in (*range(34), *range(400, 408), *range(len(whole) - 125, len(whole) - 30, 5)):
        device.reset()
        Modem(device).arm()
        device.wait(1)
        modem.send(SHORT)
        device.clock(CLOCKS_PER_SAMPLE)
        device.wait(periods)
        modem.disarm()
        assert modem.flush()
        (sent,) = emitted(device)
        assert sent == cut_short(SHORT, periods), periods
        assert sent[:periods] == whole[:periods]
        assert not np.any(sent[-TRAILING_ZEROS:])
        assert mask_margin_db(np.array(sent) @ [1, 1j]) > 3


def test_disarming_after_the_burst_lets_it_finish_and_starts_no_other(device, modem):
    for _ in range(3):
        modem.send(SHORT)
    device.wait(100)
    modem.disarm(after_burst=True)
    assert modem.flush()
    assert (emitted(device), counted(modem)) == ([on_air(SHORT)], {"tx_sent": 1, "tx_refused": 2})
    assert_works(device, modem)


def test_the_watchdog_leaves_the_stock_radio_once_it_is_not_fed(device, modem):
    for _ in range(3):
        modem.watchdog(0.01)
        device.wait(767)
    assert modem.send(SHORT) and modem.send(SHORT, at=modem.now() + SLOT_SAMPLES)
    device.clock(CLOCKS_PER_SAMPLE)
    device.wait(2 * SLOT_SAMPLES)
    assert emitted(device) == [cut_short(SHORT, 1)]
    status = modem.status()
    assert [status[name] for name in ("abandoned", "bypass", "armed", "receive")] == [1, 1, 0, 0]
    with pytest.raises(DeviceError, match="watchdog has run out"):
        modem.send(SHORT)
    with pytest.raises(DeviceError, match="stopped the receiver"):
        modem.receive()
    assert_works(device, modem)


def test_the_meter_equals_its_model_up_to_the_end_of_its_count(device, modem):
    rng, model = generator(5), Meter()
    device.wait(1)
    write(device, registers.RESTART_LEVELS)
    for scale, count in ((9000, 200), (3, 333), (1e6, 4200)):
        samples = rng.normal(0, scale, (count, 2)).clip(-32768, 32767).astype(int)
        device.play(samples)
        device.wait(count)
        model.feed(samples)
        assert registers.LEVELS.unpack(device.peek64(8 * registers.LEVELS.address)) == model.fields
    assert model.fields["clipped"] == 4095
    device.stream(False)
    with pytest.raises(DeviceError, match="stream is stopped"):
        modem.levels(0.01)


def test_no_part_of_a_looped_burst_goes_on_the_air(device, modem):
    modem.configure(loopback=True)
    assert modem.send(SHORT) and modem.flush() and modem.send(SHORT) and modem.send(SHORT)
    receive(device, record(126))  # which the loopback shuts out
    modem.configure()
    assert modem.flush()
    assert device.carrier_clocks == 0
    assert counted(modem) == {"tx_sent": 1, "tx_cut": 1, "tx_refused": 1}


def test_turning_the_receiver_off_in_mid_message_leaves_no_part_of_it(device, modem):
    device.play(encoded(record(21)))
    device.wait(20)
    modem.configure(receive=False)
    device.wait(50)
    assert counted(modem) == {"rx_found": 1}
    assert_works(device, modem)


@pytest.mark.parametrize("is_hard", [False, True], ids=["command", "rst"])
def test_a_reset_in_mid_burst_clears_everything_and_disarms(device, modem, is_hard):
    for clocks in (0, 30, 70, 200, 333, 5_000, 200_000):
        receive(device, record(5))
        modem.send(REPORT, "turbo")
        modem.send(SHORT)
        device.play(encoded(record(126))[:-1])
        device.wait(clocks // CLOCKS_PER_SAMPLE % 400)
        device.clock(clocks % 401)
        device.reset() if is_hard else modem.reset()
        modem.configure(receive=False)
        device.wait(0 if is_hard else LIMITS.stop_samples)
        device.clock(0 if is_hard else 16)
        carrier_clocks = device.carrier_clocks
        device.clock(CLOCKS_PER_SAMPLE)
        device.wait(200)
        status = modem.status()
        assert (status["armed"], status["tx_queued"], status["rx_queued"]) == (0, 0, 0)
        assert (device.carrier_clocks, counted(modem)) == (carrier_clocks, {})
        assert_works(device, modem)


@in_real_time
def test_time_and_the_transmitter_run_on_while_the_stream_is_stopped(device, modem):
    device.wait(1)
    modem.set_time(0)
    origin = device.periods
    modem.send(SHORT, at=100 + TX_DELAY)
    for stops in (1, 2):
        device.wait(25)
        device.stream(False)
        receive(device, record(126))
        assert not modem.status()["streaming"]
        device.stream(True)
        device.wait(2)
        assert 0 <= device.periods - origin - modem.now() <= stops
    assert modem.flush()
    assert [(e.period - origin, e.samples.tolist()) for e in device.emissions()] == [
        (100, on_air(SHORT))
    ]
    assert counted(modem) == {"tx_sent": 1, "rx_stops": 2}
    assert_works(device, modem)


def test_the_counter_is_set_on_the_rising_edge_of_the_pps_and_only_once(device, modem, monkeypatch):
    monkeypatch.setattr("magmsk.device.modem._PPS_SECONDS", 0.01)
    device.pps(True)
    modem.set_time(0)
    with pytest.raises(DeviceError, match="no PPS edge"):
        modem.set_time(1_000_000, at_pps=True)
    for second in (0, 1):
        device.pps(False)
        device.wait(10)
        assert modem.status()["awaiting_pps"] == (second == 0)
        device.pps(True)
        device.wait(90)
        status = modem.status()
        assert (status["at_pps"], status["now"]) == (
            1_000_000 + 100 * second,
            1_000_090 + 100 * second,
        )


def test_after_rst_the_host_s_samples_pass_unchanged_and_the_core_sends_nothing(device):
    write(device, registers.GUARD, key=registers.ARMING_KEY)
    write(device, registers.TX_SEND, length=5)
    rails = generator(2).integers(-32768, 32768, (60, 2))
    device.wait(1)
    for i, q in rails.tolist():
        device.host_transmits((i & 0xFFFF) << 16 | q & 0xFFFF)
        device.wait(1)
    device.host_transmits(None)
    device.wait(100)
    assert emitted(device) == [rails.tolist()]
    assert registers.COUNTERS[1].unpack(device.peek64(8 * registers.COUNTERS[1].address)) == {
        "tx_late": 0,
        "tx_refused": 1,
    }
    Modem(device)
    device.host_transmits(1)
    device.wait(10)
    assert emitted(device) == []


def test_only_the_key_arms_the_guard(device):
    modem = Modem(device)
    with pytest.raises(DeviceError, match="disarmed"):
        modem.send(SHORT)
    for key in (1, 0xFFFF_FFFF, registers.ARMING_KEY ^ 1 << 31):
        write(device, registers.GUARD, key=key)
        write(device, registers.TX_SEND, length=5)
        assert modem.flush()
    assert (device.carrier_clocks, counted(modem)) == (0, {"tx_refused": 3})


@in_real_time
def test_the_guard_cuts_a_carrier_that_short_gaps_and_writes_keep_up(device, modem):
    assert LIMITS.carrier_clocks == 2 * CLOCK_RATE
    for _ in range(2):
        modem.send(SHORT)
    device.wait(1200)
    modem.reset()
    modem.arm()
    for _ in range(4):
        modem.send(SHORT)
    assert modem.flush()
    assert device.carrier_clocks == pytest.approx(stand_in.LIMITS.carrier_clocks, abs=2000)
    assert counted(modem) == {"tx_sent": 1, "tx_cut": 1, "guard_trips": 1, "tx_refused": 2}
    assert not modem.status()["armed"]
    device.wait(1000)
    assert_works(device, modem)


@in_real_time
def test_the_guard_ramps_a_burst_down_within_its_time(device, modem):
    modem.send(LONGEST)
    assert modem.flush()
    (sent,) = emitted(device)
    assert sent == cut_short(LONGEST, len(sent) - LIMITS.stop_samples)
    assert 0 < stand_in.LIMITS.carrier_clocks - device.carrier_clocks < 3 * CLOCKS_PER_SAMPLE


def test_the_guard_allows_exactly_its_time_if_the_strobes_stop(device, modem):
    modem.send(LONGEST)
    device.clock(stand_in.LIMITS.carrier_clocks + 2000)
    assert device.carrier_clocks == stand_in.LIMITS.carrier_clocks
    assert counted(modem) == {"tx_cut": 1, "guard_trips": 1}


def test_the_self_test_fails_with_a_wrong_receiver_and_radiates_nothing(device, modem):
    with pytest.raises(DeviceError, match="the receiver's records are wrong"):
        modem.self_test()
    assert (device.carrier_clocks, counted(modem)) == (0, {})
    assert_works(device, modem)
