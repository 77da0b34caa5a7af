"""Buffers the channel and its detections, and feeds the decoder one burst at a time."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from magmsk.ais.frame import SLOT_SYMBOLS
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_decoder.record import OFFSETS
from magmsk.blind.burst_finder import CLEARANCE
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.config import Config
from magmsk.files.vector_file import Word
from magmsk.fixed import Format
from magmsk_hdl import words
from magmsk_hdl.blind.burst_finder import DETECTION
from magmsk_hdl.lib.arithmetic import Write, flag, ram, register, times_constant
from magmsk_hdl.lib.streams import assign, bursts_of, layout_of, link, transfer

TIME_BITS = 32
RING_SAMPLES = 4096
#: Positions count channel samples, and wrap only after two laps of the ring.
POSITION = Format.counting_to(2 * RING_SAMPLES - 1)
#: A burst is given up this many samples after its window began, shortly before it is overwritten.
STALE_AGE = RING_SAMPLES - LEAD
_BEHIND_AGE = SAMPLES + SLOT_SYMBOLS * PER_SYMBOL
#: Detections are over `CLEARANCE` samples apart, so this holds all that can lie in the ring.
_QUEUE_DEPTH = 1 << (RING_SAMPLES // CLEARANCE).bit_length()
_QUEUED: Word = {**DETECTION, "position": POSITION, "time": Format(False, TIME_BITS, 0)}


class Scanner(wiring.Component):
    """A ring buffer of samples in `config.channel`, and a queue of the detections in it.

    Model: `magmsk.blind.scanner.Scanner`, which has no limit on its buffer.
    `channel` and `detections` are taken whenever they are valid; `channel` must not be valid for 8
    clocks after a reset. Once a detection's 2,626 samples are there, `is_decoding` rises, they
    leave on `window`, one in 2 clocks, and the decoder's record is awaited on `record`. The record
    of a message goes out on `o`, after the detection's time.

    No burst is begun unless it `may_start`. The position of the next is `waiting`, if one
    `is_waiting`, and has stood for two clocks if it `is_settled`.
    """

    def __init__(self, config: Config) -> None:
        self._sample = words.samples(config.channel)
        super().__init__(
            {
                "channel": In(stream.Signature(layout_of(self._sample), always_ready=True)),
                "detections": In(stream.Signature(layout_of(_QUEUED), always_ready=True)),
                "detection": Out(layout_of(_QUEUED)),
                "window": Out(bursts_of(self._sample)),
                "record": In(bursts_of(words.PAYLOAD)),
                "o": Out(bursts_of(words.PAYLOAD)),
                **dict.fromkeys(("is_decoding", "is_active", "is_behind"), Out(1)),
                "may_start": In(1, init=1),
                "waiting": Out(POSITION.width),
                **dict.fromkeys(("is_waiting", "is_settled"), Out(1)),
                **dict.fromkeys(("found", "failed", "dropped"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        read, to_read = Signal(POSITION.width), Signal(range(SAMPLES + 1))
        written, is_writing, sample = self._ring(m, read)
        m.d.comb += assign(self.window.payload, i=sample.i, q=sample.q, last=to_read == 1)
        m.d.sync += self.window.valid.eq(to_read.any() & ~transfer(self.window))
        with m.If(transfer(self.window)):
            m.d.sync += [read.eq(read + 1), to_read.eq(to_read - 1)]
        # A decoder that stalls may let the ring overtake a burst that it has begun.
        lag, is_spoiled = Mux(to_read.any(), (written - read)[:-1], 0), Signal()
        with m.If(lag >= RING_SAMPLES):
            m.d.sync += is_spoiled.eq(1)

        first = Signal(layout_of(_QUEUED))
        # The queue's output register holds one more entry.
        queue = SyncFIFOBuffered(width=len(first.as_value()), depth=_QUEUE_DEPTH + 1)
        m.submodules.queue = queue
        m.d.comb += [queue.w_en.eq(self.detections.valid), queue.w_data.eq(self.detections.payload)]
        m.d.comb += first.eq(queue.r_data)
        age = register(m, "age", written - first.position, shape=POSITION.width)
        is_settled = Signal(2)
        m.d.sync += is_settled.eq(Mux(queue.r_en, 0, Cat(queue.r_rdy, is_settled)))
        m.d.comb += [self.waiting.eq(first.position), self.is_waiting.eq(queue.r_rdy)]
        m.d.comb += self.is_settled.eq(is_settled[-1])

        # The age of the burst that last went to the decoder. It saturates.
        last_age, wrote = Signal.like(age), flag(m, "wrote", is_writing)
        m.d.sync += last_age.eq(last_age + (wrote & ~last_age.all()))
        is_inside = register(m, "is_inside", age + self._decoded_length(m) > last_age)
        is_stale = register(m, "is_stale", age >= STALE_AGE)
        is_whole = register(m, "is_whole", age > SAMPLES)
        is_decoded, starting, giving_up = Signal(), Signal(), Signal()
        with m.If(is_settled[-1]):
            # Data can look like a preamble, so nothing is looked for inside a decoded burst.
            with m.If(is_decoded & is_inside):
                m.d.comb += queue.r_en.eq(1)
            with m.Elif(is_stale):
                m.d.comb += [queue.r_en.eq(1), giving_up.eq(1)]
            with m.Elif(is_whole & ~self.is_decoding & self.may_start):
                m.d.comb += [queue.r_en.eq(1), starting.eq(1)]
        with m.If(starting):
            m.d.sync += [self.detection.eq(first), read.eq(first.position), to_read.eq(SAMPLES)]
            m.d.sync += [last_age.eq(age + wrote), is_spoiled.eq(0), is_decoded.eq(0)]

        self._report(m, starting, giving_up, is_spoiled, is_decoded)
        is_waiting_long = is_settled[-1] & (age > _BEHIND_AGE)
        m.d.sync += self.is_behind.eq(is_waiting_long | (lag > _BEHIND_AGE))
        m.d.comb += self.is_active.eq(self.is_decoding | queue.r_en | is_writing)
        return m

    def _ring(self, m: Module, read: Value) -> tuple[Value, Value, data.View]:
        """The count of samples, whether one is added, and the one that was at `read` a clock ago.

        `LEAD` samples of silence come first. So a preamble's position is its window's address.
        """
        written, is_primed = Signal(POSITION.width), Signal()
        is_writing = self.channel.valid | ~is_primed
        m.d.sync += written.eq(written + is_writing)
        m.d.sync += is_primed.eq(is_primed | (written == LEAD - 1))
        write = Write(is_writing, written[:-1], Mux(is_primed, self.channel.payload.as_value(), 0))
        layout = layout_of(self._sample)
        return written, is_writing, ram(m, "ring", layout, RING_SAMPLES, write=write, read=read)

    def _decoded_length(self, m: Module) -> Value:
        """Samples from the preamble to the end of the code block, by the last record's header."""
        start, length = Signal(8), Signal(words.LENGTH.width)
        offset = Signal(range(OFFSETS["length"] + 3))
        parts = {
            OFFSETS["start"]: start,
            OFFSETS["length"]: length[:8],
            OFFSETS["length"] + 1: length[8:],
        }
        with m.If(transfer(self.record)):
            following = offset + (offset <= max(parts))
            m.d.sync += offset.eq(Mux(self.record.payload.last, 0, following))
            for at, part in parts.items():
                with m.If(offset == at):
                    m.d.sync += part.eq(self.record.payload.byte)
        return register(m, "decoded_length", times_constant(start + length, PER_SYMBOL))

    def _report(
        self, m: Module, starting: Value, giving_up: Value, is_spoiled: Value, is_decoded: Signal
    ) -> None:
        time_byte = Signal(range(TIME_BITS // 8))
        record_ends = transfer(self.record) & self.record.payload.last
        m.d.sync += [self.found.eq(0), self.failed.eq(0), self.dropped.eq(giving_up)]
        with m.FSM() as fsm:
            with m.State("IDLE"):
                with m.If(starting):
                    m.next = "DECODE"
            with m.State("DECODE"):
                # Two drops must not share one pulse.
                with m.If(self.record.valid & ~giving_up):
                    has_failed = self.record.payload.last
                    m.d.sync += [
                        self.found.eq(~is_spoiled),
                        self.failed.eq(~is_spoiled & has_failed),
                        self.dropped.eq(is_spoiled),
                    ]
                    m.next = "TIME"
                    with m.If(is_spoiled | has_failed):
                        m.next = "DISCARD"
            with m.State("TIME"):
                byte = self.detection.time.word_select(time_byte, 8)
                m.d.comb += [self.o.valid.eq(1), self.o.payload.byte.eq(byte)]
                m.d.sync += time_byte.eq(time_byte + self.o.ready)
                with m.If(self.o.ready & time_byte.all()):
                    m.next = "RECORD"
            with m.State("RECORD"):
                m.d.comb += link(self.record, self.o, byte=self.record.payload.byte)
                with m.If(record_ends):
                    m.d.sync += is_decoded.eq(1)
                    m.next = "IDLE"
            with m.State("DISCARD"):
                m.d.comb += self.record.ready.eq(1)
                with m.If(record_ends):
                    m.next = "IDLE"
        m.d.comb += self.is_decoding.eq(~fsm.ongoing("IDLE"))
