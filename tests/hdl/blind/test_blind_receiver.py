# amaranth: UnusedElaboratable=no
"""The ring, the scanner and dropping, with a decoder whose pace and verdict the test chooses."""

from dataclasses import dataclass, replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Array, Cat, Const, Module, Mux, Signal

from magmsk import Config
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.blind_receiver import AFTER, BlindReceiver
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_cutter import cut
from magmsk.blind.burst_decoder import record
from magmsk.blind.burst_decoder.search import CORE
from magmsk.blind.burst_finder import find_bursts
from magmsk.blind.channel_filter import DECIMATION, DELAY, PER_SYMBOL, ChannelFilter
from magmsk.blind.preamble import preamble_waveform
from magmsk.fixed import BIT, BYTE, Format
from magmsk.sim.noise import generator
from magmsk_cosim.bench.build import build
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.recording import Event
from magmsk_cosim.bench.recording import record as simulate
from magmsk_cosim.bench.runner import split_bursts
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Cut, Part, Stalls, Stimulus, Traffic
from magmsk_hdl import words
from magmsk_hdl.blind.blind_receiver import LATE_STROBES
from magmsk_hdl.blind.blind_receiver import BlindReceiver as BlindReceiverRtl
from magmsk_hdl.blind.burst_finder import DETECTION
from magmsk_hdl.blind.scanner import RING_SAMPLES, STALE_AGE
from magmsk_hdl.lib.streams import Block, StallingBlock, assign, transfer

pytestmark = pytest.mark.long

CONFIG = Config()
COUNT, TIME = Format(False, 8, 0), Format(False, 32, 0)
COUNTERS = ("found", "failed", "dropped", "woke")
#: Each of these holds something up for as long as the input samples carry it.
HOLDS = ("holds_window", "holds_record", "holds_output")
START, LENGTH = 33, 264
DECODED = (START + LENGTH) * PER_SYMBOL
FASTEST = 20


def header(signed_bin):
    fields = {"payload_bytes": 4, "start": START, "length": LENGTH, "frequency": signed_bin % 32}
    return b"".join(fields.get(f, 0).to_bytes(n, "little") for f, n in record.FIELDS.items())


class StandIn(StallingBlock):
    """Fails an inverted burst. The payload of any other is a checksum of its samples."""

    def __init__(self, config):
        super().__init__(setup=DETECTION, i=words.samples(config.burst), o=words.PAYLOAD)
        self.holds_window, self.holds_record = Signal(), Signal()

    def build(self, m):
        checksum, loaded, index = Signal(32), Signal(), Signal(8)
        m.d.comb += self.accept.eq(~loaded & ~self.holds_window)
        with m.If(self.taken):
            sample = Cat(self.i.payload.q, self.i.payload.i)
            m.d.sync += [
                checksum.eq(checksum.rotate_left(5) + sample),
                loaded.eq(self.i.payload.last),
            ]
        content = [Const(byte, 8) for byte in header(0)]
        content[record.OFFSETS["frequency"]] = self.settings.bin.as_unsigned()
        content += [checksum.word_select(n, 8) for n in range(4)]
        fails = self.settings.is_inverted
        last = fails | (index == len(content) - 1)
        m.d.comb += assign(self.result, byte=Mux(fails, 0, Array(content)[index]), last=last)
        m.d.comb += [self.emit.eq(loaded & ~self.holds_record), self.finished.eq(self.emit & last)]
        m.d.sync += index.eq(index + self.emit)
        with m.If(self.finished):
            m.d.sync += [checksum.eq(0), loaded.eq(0), index.eq(0)]


class StandInCore(BlindReceiver):
    def _attempt(self, held, at, found):
        if found.is_inverted:
            return SimpleNamespace(decoded_length=0, record=None)
        checksum, mask = 0, (1 << CONFIG.burst.width) - 1
        for i, q in (cut(held[at - LEAD :], found, CONFIG).samples & mask).tolist():
            checksum = ((checksum << 5 | checksum >> 27) + (i << CONFIG.burst.width | q)) % 2**32
        content = header(found.bin) + checksum.to_bytes(4, "little")
        return SimpleNamespace(decoded_length=DECODED, record=content)


class Radio(Block):
    """Strobes a sample every `period` clocks; or, if that is 0, as late as `hungry` allows.

    The last word is no sample. It waits for `idle`, and is answered with the counts of pulses.
    `woke` counts the clocks in which the receiver did something though it was idle.
    """

    def __init__(self, config):
        self.config = config
        i = {**words.samples(config.rx_sample), "time": TIME, **dict.fromkeys(HOLDS, BIT)}
        o = {"byte": BYTE, "ends": BIT, **dict.fromkeys(COUNTERS, COUNT)}
        super().__init__(setup={"period": COUNT}, i=i, o=o)

    def elaborate(self, platform):
        m, decoder, word = Module(), StandIn(self.config), self.i.payload
        m.submodules.receiver = receiver = BlindReceiverRtl(self.config, decoder=decoder)
        settings, started = self.hold_setup(m, 0)
        clocks, was_hungry, holds_output = Signal(8), Signal(LATE_STROBES), Signal()
        m.d.sync += [clocks.eq(clocks + 1), was_hungry.eq(Cat(receiver.hungry, was_hungry))]
        is_due = Mux(settings.period, clocks + 1 >= settings.period, was_hungry[-1])
        m.d.comb += [
            receiver.strobe.eq(transfer(self.i) & ~word.last),
            receiver.i.eq(word.i),
            receiver.q.eq(word.q),
            receiver.time.eq(word.time),
        ]
        with m.If(receiver.strobe):
            m.d.sync += [
                clocks.eq(0),
                decoder.holds_window.eq(word.holds_window),
                decoder.holds_record.eq(word.holds_record),
                holds_output.eq(word.holds_output),
            ]
        pulses = [receiver.found, receiver.failed, receiver.dropped]
        pulses.append(receiver.idle & Cat(*pulses, receiver.o.valid, decoder.i.valid).any())
        counts = {name: Signal(COUNT.width, name=f"{name}_count") for name in COUNTERS}
        m.d.sync += [n.eq(n + pulse) for n, pulse in zip(counts.values(), pulses, strict=True)]

        has_room = ~self.o.valid | self.o.ready
        m.d.comb += self.i.ready.eq(started & Mux(word.last, receiver.idle & has_room, is_due))
        m.d.comb += receiver.o.ready.eq(has_room & ~holds_output)
        is_over, byte = transfer(self.i) & word.last, receiver.o.payload
        with m.If(has_room):
            m.d.sync += self.o.valid.eq(is_over | transfer(receiver.o))
            m.d.sync += assign(self.o.payload, byte=byte.byte, ends=byte.last, last=is_over)
            m.d.sync += assign(self.o.payload, **counts)
        return m


class RadioSpec(BlockSpec):
    name, component = "radio", Radio

    def model(self, burst, config):
        """Only room for the output, which the tests judge themselves."""
        return dict.fromkeys(("byte", "ends", *COUNTERS), np.zeros(20_000, int))


@cache
def simulator():
    return build(RadioSpec(), CONFIG, mask=0)


@dataclass
class Readout:
    records: list[bytes]
    found: int
    failed: int
    dropped: int = 0


def preambles(*positions, inverted=(), length=None):
    """Faint noise, and at each of these channel samples a preamble of random level and carrier."""
    rng, preamble = generator(len(positions)), preamble_waveform()
    count = DECIMATION * (length or max(positions) + AFTER + DELAY + 1)
    signal = rng.normal(0, 3, (count, 2)) @ [1, 1j]
    for position in positions:
        turns = rng.random() + rng.uniform(-0.02, 0.02) * np.arange(len(preamble))
        burst = (preamble.conj() if position in inverted else preamble) * np.exp(2j * np.pi * turns)
        at = DECIMATION * position + np.arange(len(preamble))
        signal[at[at >= 0]] += rng.uniform(200, 1500) * burst[at >= 0]
    return np.rint(np.stack([signal.real, signal.imag], axis=1)).astype(np.int64)


def stimulus(samples, period=0, times=None, **holds):
    """Each of `holds` is a range of channel samples."""
    index = np.arange(len(samples))
    fields = {"i": samples[:, 0], "q": samples[:, 1], "time": index if times is None else times}
    fields |= {name: np.isin(index // DECIMATION, holds.get(name, [])) for name in HOLDS}
    return Stimulus("stream", {n: np.append(v, 0) for n, v in fields.items()}, {"period": period})


def receive(burst, before=()):
    parts, ports = [*before, Part([burst], Cut(1, 0, 300))], RadioSpec().words(CONFIG)
    stalling = [replace(part, traffic=Traffic(stalls=Stalls.AT_RANDOM)) for part in parts]
    plan = Plan.of(RadioSpec(), Case("stream", stalling), CONFIG, seed=1)
    recording = simulate(simulator(), plan)[0][len(before)]
    assert recording.ending == Event.END
    (out,) = split_bursts(ports["o"], recording.words)
    *records, rest = np.split(out["byte"][:-1], np.flatnonzero(out["ends"][:-1]) + 1)
    assert len(rest) == out["woke"][-1] == 0
    return Readout([bytes(r.tolist()) for r in records], *(out[n][-1] for n in COUNTERS[:3]))


def model(samples, time_of=lambda index: index % 2**32):
    results = StandInCore(BitTrue(CONFIG), CORE).feed(samples)
    records = [
        int(time_of(DECIMATION * position)).to_bytes(4, "little") + result.record
        for position, result in results
        if result.record
    ]
    return Readout(records, len(results), len(results) - len(records))


def positions_of(received):
    return [int.from_bytes(r[:4], "little", signed=True) // DECIMATION for r in received.records]


@pytest.mark.parametrize("period", [0, FASTEST])
def test_only_a_decoded_burst_hides_the_preambles_inside_it(period):
    # The last preamble is two laps of the ring after a decoded one, where positions wrap.
    late = 2000 + DECODED + 2 * RING_SAMPLES + 100
    hidden = [200, 100 + DECODED - 1]
    samples = preambles(100, *hidden, 1500, 1600, 2000, 2000 + DECODED, late, inverted=[1500, 1600])
    received = receive(stimulus(samples, period))
    assert received == model(samples)
    assert (positions_of(received), received.failed) == ([100, 2000, 2000 + DECODED, late], 2)


@pytest.mark.parametrize(("missing", "found"), [(DECIMATION - 1, 1), (DECIMATION, 0)])
def test_a_burst_waits_for_its_whole_window(missing, found):
    samples = preambles(50)[:-missing]
    received = receive(stimulus(samples))
    assert received == model(samples)
    assert received.found == found


@pytest.mark.parametrize("position", [-DELAY, -1, 0, 1])
def test_a_reset_in_mid_burst_leaves_silence_before_the_stream(position):
    earlier = stimulus(preambles(20, 700, 1400, length=SAMPLES + 100))
    samples = preambles(position)
    received = receive(stimulus(samples), [Part([earlier], Cut(0.98, 0, 3 * position + 50))])
    assert received == model(samples)
    assert positions_of(received) == [position]


def test_a_stamp_is_the_time_that_came_with_its_sample():
    samples = preambles(100, 800, 1500)
    times = generator(1).integers(2**32, size=len(samples))
    received = receive(stimulus(samples, times=times))
    assert received == model(samples, times.__getitem__)
    assert received.found == 3


@pytest.mark.parametrize("hold", HOLDS)
def test_a_hold_up_costs_whole_bursts_and_each_is_counted(hold):
    positions = list(range(100, 6000, 700))
    samples, until = preambles(*positions), 6000
    received = receive(stimulus(samples, FASTEST, **{hold: range(until)}))
    # The first burst is safe once the decoder has all of it.
    kept = [p for p in positions if p + STALE_AGE > until or (p == 100 and hold != "holds_window")]
    assert received.records == [model(samples).records[positions.index(p)] for p in kept]
    assert (received.found, received.failed, received.dropped) == (
        len(kept),
        0,
        len(positions) - len(kept),
    )
    assert received.dropped >= 2


def test_the_decoder_may_be_almost_three_slots_behind():
    samples = preambles(100, 800)
    samples = np.concatenate([samples, np.zeros_like(samples)])
    received = receive(stimulus(samples, FASTEST, holds_record=range(800 + AFTER + 1450)))
    assert received == model(samples)
    assert received.found == 2


def test_dense_detections_fit_the_queue():
    # Training without end gives a peak wherever the noise lets one stand out.
    training = np.resize(preamble_waveform()[:32], DECIMATION * RING_SAMPLES)
    rails = 500 * np.stack([training.real, training.imag], axis=1)
    samples = preambles(length=RING_SAMPLES) * 30 + np.rint(rails).astype(np.int64)
    assert len(find_bursts(ChannelFilter(CONFIG)(samples)[:SAMPLES], CONFIG)) > 50
    assert receive(stimulus(samples)) == model(samples)
