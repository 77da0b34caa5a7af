# amaranth: UnusedElaboratable=no
"""The blind receive chain: a stream of samples in, a record of each decoded burst out."""

from collections.abc import Sequence
from dataclasses import asdict

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from magmsk.blind.channel_filter import DECIMATION, DELAY
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk_hdl import words
from magmsk_hdl.blind.arbiter import Arbiter
from magmsk_hdl.blind.burst_cutter import BurstCutter
from magmsk_hdl.blind.burst_decoder.burst_decoder import BurstDecoder
from magmsk_hdl.blind.burst_finder import LAG, BurstFinder
from magmsk_hdl.blind.channel_filter import ChannelFilter
from magmsk_hdl.blind.scanner import POSITION, TIME_BITS, Scanner
from magmsk_hdl.lib.arithmetic import IN_LUTS, Write, ram, register
from magmsk_hdl.lib.streams import Block, assign, bursts_of, link, offer_once, shape_of, transfer
from magmsk_hdl.modem.mixer import MIXER_CLOCKS, STEPS, Mixer
from magmsk_hdl.parallelism import FASTEST, Parallelism

#: Strobes that may still come after `hungry` has fallen.
LATE_STROBES = 4
#: Clocks in which the scanner acts on a new sample or detection, at most.
_SETTLING_CLOCKS = 7
#: Channel samples whose times are kept. The finder's lag takes most of them.
_TIMES = 1 << (LAG + DELAY).bit_length()


def receiver_signature(config: Config, channels: int = 1) -> wiring.Signature:
    """The ports of `BlindReceiver`, and of whatever takes its place in the core."""
    return wiring.Signature(
        {
            "strobe": wiring.In(1),
            **dict.fromkeys(("i", "q"), wiring.In(shape_of(config.rx_sample))),
            "time": wiring.In(TIME_BITS),
            "o": wiring.Out(bursts_of(words.PAYLOAD)),
            **dict.fromkeys(("found", "failed", "dropped", "idle", "hungry"), wiring.Out(1)),
            **({"channel": wiring.Out(1)} if channels > 1 else {}),
        }
    )


class BlindReceiver(wiring.Component):
    """Finds and decodes every burst in a stream at 76.8 kS/s, which it cannot stall.

    Model: `magmsk.blind.blind_receiver.BlindReceiver`.
    In: `i` and `q` in `config.rx_sample` and their 32-bit `time`, with `strobe`. Strobes must be 20
    clocks apart, and four of them as long as the finder takes for a sample; unless `hungry` is high
    or fell within the last 4 of them. A bench that waits for `hungry` causes no drop, and may skip
    the clocks in which `idle` is high.

    Out: for each decoded burst, 4 bytes of the `time` at which its preamble was found, lowest
    first, and the decoder's record. Decoding starts 136 ms after that time. `found` pulses for each
    burst that the decoder took, and `failed` with it if that gave no message. `dropped` pulses
    instead for a burst that was overwritten while the decoder was busy or `o` was stalled.

    With two `channels`, the input is at 153.6 kS/s around 162 MHz, and `channel` is that of the
    record on `o`. The decoder takes the bursts of both, oldest first.

    `decoder` replaces the `BurstDecoder`, with a block that has the same ports.
    """

    def __init__(
        self,
        config: Config,
        codes: Sequence[Code] = (Code.CONV, Code.TURBO),
        decoder: Block | None = None,
        *,
        parallelism: Parallelism = FASTEST,
        channels: int = 1,
    ) -> None:
        self._channels = channels
        self.config, self.parallelism, self.parameters = config, parallelism, asdict(parallelism)
        self._decoder = decoder or BurstDecoder(config, tuple(codes), parallelism=parallelism)
        super().__init__(receiver_signature(config, channels))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        strobe, samples, is_mixing = self._split(m)
        waiting = SyncFIFOBuffered(width=len(Cat(samples)), depth=2 * LATE_STROBES + 1)
        m.submodules.waiting = waiting
        m.d.comb += [waiting.w_en.eq(strobe), waiting.w_data.eq(Cat(samples))]
        # The position to which the finders' next words refer. Each waits a clock for its time.
        position = Signal(POSITION.width, init=-LAG % (POSITION.high + 1))
        time, sample_count = self._time_of(m, position)
        scanners = [self._front_end(m, n, waiting, position, time) for n in range(self._channels)]
        if self._channels == 1:
            (scanner,) = scanners
        else:
            m.submodules.arbiter = scanner = Arbiter(*scanners)
            m.d.comb += self.channel.eq(scanner.chosen)

        m.submodules.burst_cutter = cutter = BurstCutter(self.config)
        m.submodules.burst_decoder = decoder = self._decoder
        detection = {"bin": scanner.detection.bin, "is_inverted": scanner.detection.is_inverted}
        offer_once(m, "cutter", cutter.setup, scanner.is_decoding, 1, **detection)
        offer_once(m, "decoder", decoder.setup, scanner.is_decoding, 1, **detection)
        wiring.connect(m, scanner.window, cutter.i)
        wiring.connect(m, cutter.o, decoder.i)
        wiring.connect(m, decoder.o, scanner.record)
        wiring.connect(m, scanner.o, wiring.flipped(self.o))

        quiet = Signal(range(_SETTLING_CLOCKS + 1))
        is_finding = (position + LAG)[: len(sample_count)] != sample_count
        is_active = self.strobe | is_mixing | waiting.r_rdy | is_finding | scanner.is_active
        m.d.sync += quiet.eq(Mux(is_active, 0, quiet + ~self.idle))
        m.d.comb += [
            self.idle.eq(quiet == _SETTLING_CLOCKS),
            self.hungry.eq((waiting.level + is_mixing < LATE_STROBES) & ~scanner.is_behind),
            self.found.eq(scanner.found),
            self.failed.eq(scanner.failed),
            self.dropped.eq(scanner.dropped),
        ]
        return m

    def _split(self, m: Module) -> tuple[Value, list[Value], Value]:
        """A strobe, each channel's sample at 0 Hz, and whether one is on its way there."""
        sample = Cat(self.q, self.i)
        if self._channels == 1:
            return self.strobe, [sample], Const(0)
        m.submodules.mixer = mixer = Mixer()
        since = Signal(STEPS + MIXER_CLOCKS)
        m.d.sync += since.eq(Cat(self.strobe, since))
        with m.If(self.strobe):
            m.d.sync += mixer.sample.eq(sample)
        is_second = since[STEPS - 1]
        m.d.comb += [mixer.start.eq(self.strobe | is_second), mixer.is_down.eq(is_second)]
        m.d.comb += mixer.advance.eq(since[2 * STEPS - 1])
        return since[-1], [register(m, "lower", mixer.mixed, STEPS), mixer.mixed], since.any()

    def _front_end(
        self, m: Module, channel: int, waiting: SyncFIFOBuffered, position: Signal, time: Value
    ) -> Scanner:
        """One channel's filter, finder and scanner. Those of both run in step."""
        suffix = "_b" * channel
        channel_filter = ChannelFilter(self.config, self._channels)
        finder = BurstFinder(self.config, parallelism=self.parallelism)
        m.submodules[f"channel_filter{suffix}"] = channel_filter
        m.submodules[f"burst_finder{suffix}"] = finder
        m.submodules[f"scanner{suffix}"] = scanner = Scanner(self.config)

        sample, report = channel_filter.o.payload, finder.o.payload
        detection = {"bin": report.bin, "is_inverted": report.is_inverted}
        m.d.comb += [
            channel_filter.i.valid.eq(waiting.r_rdy),
            channel_filter.i.payload.eq(waiting.r_data.word_select(channel, 2 * len(self.i))),
            *link(channel_filter.o, finder.i, i=sample.i, q=sample.q),
            scanner.channel.valid.eq(transfer(finder.i)),
            *assign(scanner.channel.payload, i=sample.i, q=sample.q),
            scanner.detections.valid.eq(finder.o.ready & report.score.any()),
            *assign(scanner.detections.payload, **detection, position=position, time=time),
        ]
        m.d.sync += finder.o.ready.eq(finder.o.valid & ~finder.o.ready)
        if channel == 0:
            m.d.comb += waiting.r_en.eq(channel_filter.i.ready)
            m.d.sync += position.eq(position + finder.o.ready)
        return scanner

    def _time_of(self, m: Module, position: Value) -> tuple[Value, Value]:
        """The time of the channel sample at `position`, a clock later; and the count of them.

        Times are stored, not worked out afterwards, because the counter may be set at any moment.
        """
        count, phase = Signal(range(_TIMES)), Signal(range(self._channels * DECIMATION))
        is_early, is_centre, is_next_count = Signal(init=1), phase == 0, phase == self._channels
        with m.If(self.strobe):
            m.d.sync += [phase.eq(phase + 1), count.eq(count + is_centre)]
            m.d.sync += is_early.eq(is_early & ~((count == DELAY) & is_next_count))
        # The first channel samples are centred before the first input, so their stamps are earlier.
        is_dated_back = is_early & is_next_count
        write = Write(
            self.strobe & (is_centre | is_dated_back),
            count + Mux(is_centre, DELAY, -1),
            self.time - Mux(is_centre, 0, DECIMATION * DELAY + 1),
        )
        time = ram(m, "times", TIME_BITS, _TIMES, write=write, read=position, attrs=IN_LUTS)
        return time, count
