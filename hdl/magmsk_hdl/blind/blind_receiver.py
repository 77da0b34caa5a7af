"""The blind receive chain: a stream of samples in, a record of each decoded burst out."""

from collections.abc import Sequence
from dataclasses import asdict

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from magmsk.blind.channel_filter import DECIMATION, DELAY
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk_hdl import words
from magmsk_hdl.blind.burst_cutter import BurstCutter
from magmsk_hdl.blind.burst_decoder.burst_decoder import BurstDecoder
from magmsk_hdl.blind.burst_finder import LAG, BurstFinder
from magmsk_hdl.blind.channel_filter import ChannelFilter
from magmsk_hdl.blind.scanner import POSITION, TIME_BITS, Scanner
from magmsk_hdl.lib.arithmetic import IN_LUTS, Write, ram
from magmsk_hdl.lib.streams import Block, assign, bursts_of, link, offer_once, shape_of, transfer
from magmsk_hdl.parallelism import FASTEST, Parallelism

#: Strobes that may still come after `hungry` has fallen.
LATE_STROBES = 4
#: Clocks in which the scanner acts on a new sample or detection, at most.
_SETTLING_CLOCKS = 7
#: Channel samples whose times are kept. The finder's lag takes most of them.
_TIMES = 1 << (LAG + DELAY).bit_length()


def receiver_signature(config: Config) -> wiring.Signature:
    """The ports of `BlindReceiver`, and of whatever takes its place in the core."""
    return wiring.Signature(
        {
            "strobe": wiring.In(1),
            **dict.fromkeys(("i", "q"), wiring.In(shape_of(config.rx_sample))),
            "time": wiring.In(TIME_BITS),
            "o": wiring.Out(bursts_of(words.PAYLOAD)),
            **dict.fromkeys(("found", "failed", "dropped", "idle", "hungry"), wiring.Out(1)),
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

    `decoder` replaces the `BurstDecoder`, with a block that has the same ports.
    """

    def __init__(
        self,
        config: Config,
        codes: Sequence[Code] = (Code.CONV, Code.TURBO),
        decoder: Block | None = None,
        *,
        parallelism: Parallelism = FASTEST,
    ) -> None:
        self.config, self.parallelism, self.parameters = config, parallelism, asdict(parallelism)
        self._decoder = decoder or BurstDecoder(config, tuple(codes), parallelism=parallelism)
        super().__init__(receiver_signature(config))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        waiting = SyncFIFOBuffered(width=2 * len(self.i), depth=2 * LATE_STROBES + 1)
        m.submodules.waiting = waiting
        m.submodules.channel_filter = channel_filter = ChannelFilter(self.config)
        m.submodules.burst_finder = finder = BurstFinder(self.config, parallelism=self.parallelism)
        m.submodules.scanner = scanner = Scanner(self.config)
        m.submodules.burst_cutter = cutter = BurstCutter(self.config)
        m.submodules.burst_decoder = decoder = self._decoder

        sample = channel_filter.o.payload
        m.d.comb += [
            waiting.w_en.eq(self.strobe),
            waiting.w_data.eq(Cat(self.q, self.i)),
            waiting.r_en.eq(channel_filter.i.ready),
            channel_filter.i.valid.eq(waiting.r_rdy),
            channel_filter.i.payload.eq(waiting.r_data),
            *link(channel_filter.o, finder.i, i=sample.i, q=sample.q),
            scanner.channel.valid.eq(transfer(finder.i)),
            *assign(scanner.channel.payload, i=sample.i, q=sample.q),
        ]

        # The position to which the finder's next word refers. Each word waits a clock for its time.
        position, report = Signal(POSITION.width, init=-LAG % (POSITION.high + 1)), finder.o.payload
        time, sample_count = self._time_of(m, position)
        m.d.sync += finder.o.ready.eq(finder.o.valid & ~finder.o.ready)
        m.d.sync += position.eq(position + finder.o.ready)
        m.d.comb += scanner.detections.valid.eq(finder.o.ready & report.score.any())
        detection = {"bin": report.bin, "is_inverted": report.is_inverted}
        m.d.comb += assign(scanner.detections.payload, **detection, position=position, time=time)

        detection = {"bin": scanner.detection.bin, "is_inverted": scanner.detection.is_inverted}
        offer_once(m, "cutter", cutter.setup, scanner.is_decoding, 1, **detection)
        offer_once(m, "decoder", decoder.setup, scanner.is_decoding, 1, **detection)
        wiring.connect(m, scanner.window, cutter.i)
        wiring.connect(m, cutter.o, decoder.i)
        wiring.connect(m, decoder.o, scanner.record)
        wiring.connect(m, scanner.o, wiring.flipped(self.o))

        quiet = Signal(range(_SETTLING_CLOCKS + 1))
        is_finding = (position + LAG)[: len(sample_count)] != sample_count
        is_active = self.strobe | waiting.r_rdy | is_finding | scanner.is_active
        m.d.sync += quiet.eq(Mux(is_active, 0, quiet + ~self.idle))
        m.d.comb += [
            self.idle.eq(quiet == _SETTLING_CLOCKS),
            self.hungry.eq((waiting.level < LATE_STROBES) & ~scanner.is_behind),
            self.found.eq(scanner.found),
            self.failed.eq(scanner.failed),
            self.dropped.eq(scanner.dropped),
        ]
        return m

    def _time_of(self, m: Module, position: Value) -> tuple[Value, Value]:
        """The time of the channel sample at `position`, a clock later; and the count of them.

        Times are stored, not worked out afterwards, because the counter may be set at any moment.
        """
        count, phase = Signal(range(_TIMES)), Signal(range(DECIMATION))
        is_early, is_centre = Signal(init=1), phase == 0
        with m.If(self.strobe):
            m.d.sync += [phase.eq(phase + 1), count.eq(count + is_centre)]
            m.d.sync += is_early.eq(is_early & ~((count == DELAY) & (phase == 1)))
        # The first channel samples are centred before the first input, so their stamps are earlier.
        is_dated_back = is_early & (phase == 1)
        write = Write(
            self.strobe & (is_centre | is_dated_back),
            count + Mux(is_centre, DELAY, -1),
            self.time - Mux(is_centre, 0, DECIMATION * DELAY + 1),
        )
        time = ram(m, "times", TIME_BITS, _TIMES, write=write, read=position, attrs=IN_LUTS)
        return time, count
