"""A decoded burst's measurements, and the bytes that report it."""

from magmsk.blind.burst_decoder.burst_decoder import BIN_CARRIER, Demodulator
from magmsk.blind.burst_decoder.levels import SIGNIFICANT
from magmsk.blind.burst_decoder.record import FIELDS
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS, STEADY
from magmsk.fixed import BYTE
from magmsk_hdl.blind.burst_decoder.program.candidates import Candidates
from magmsk_hdl.blind.burst_decoder.program.levels import Fit
from magmsk_hdl.blind.burst_decoder.program.ports import CONV, NONE, TURBO
from magmsk_hdl.blind.burst_decoder.program.smoother import Smoother
from magmsk_hdl.blind.burst_decoder.program.weighting import Symbols
from magmsk_hdl.sequencer.instructions import Output, Part

_LAST = 1 << BYTE.width


class Record(Part):
    """Follows `burst_decoder.decode_burst` after its search, and `record.to_record`."""

    smoother: Smoother
    symbols: Symbols
    candidates: Candidates
    fit: Fit

    record_byte: Output  #: bit 8 is `last`, which also lets the next burst in

    # The header.
    payload_bytes: int
    start: int
    length: int
    frequency: int
    noise: int
    delta_a: int
    corrected: int
    code: int
    demodulator: int
    decoder: int
    rank: int

    def __init__(self, candidates: Candidates, fit: Fit) -> None:
        self.candidates, self.fit = candidates, fit
        self.symbols, self.smoother = fit.symbols, fit.symbols.smoother

    def measure(self, frequency_bin: int, is_inverted: int) -> None:
        self.payload_bytes = self.candidates.payload_bytes
        self.start = self.smoother.preamble.first + KNOWN_SYMBOLS
        self.length = self.symbols.length
        self.frequency = frequency_bin * BIN_CARRIER
        self.frequency += -self.smoother.frequency if is_inverted else self.smoother.frequency
        self.noise = self.symbols.noise
        is_steady = self.smoother.loop.setting == STEADY
        self.demodulator = Demodulator.COHERENT if is_steady else Demodulator.TRACKING
        self.decoder = self.candidates.trellis.decoder
        self.rank = self.candidates.rank
        self.corrected = 0
        for index in range(self.length):
            is_negative = self.symbols.weighted[index] < 0
            self.corrected += is_negative ^ self.candidates.trellis.block[index]
        self.code, self.delta_a, best = NONE, 0, SIGNIFICANT - 1
        for code in range(CONV, TURBO + 1):
            self.fit.run(code)
            if self.fit.significance > best:
                self.code, self.delta_a, best = code, self.fit.delta_a, self.fit.significance

    def send_field(self, value: int, size: int) -> None:
        for _ in range(size):
            self.record_byte = value & BYTE.high
            value >>= BYTE.width

    def send(self) -> None:
        for name in FIELDS:
            self.send_field(getattr(self, name), FIELDS[name])
        for index in range(self.payload_bytes - 1):
            self.record_byte = self.candidates.payload[index]
        self.record_byte = self.candidates.payload[self.payload_bytes - 1] | _LAST

    def send_failure(self) -> None:
        self.record_byte = _LAST
