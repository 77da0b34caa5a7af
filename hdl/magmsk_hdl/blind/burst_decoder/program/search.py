"""The top of the program: the search through demodulators and decoders, and the record."""

from magmsk.ais.frame import FLAG, SLOT_SYMBOLS
from magmsk.blind.burst_decoder import list_threshold
from magmsk.blind.burst_decoder.levels import ONE, PLAUSIBLE, SIGNIFICANT, fit_point, guess_delta_a
from magmsk.blind.burst_decoder.psp import COARSE_BITS, LAST_SYMBOL
from magmsk.blind.burst_decoder.record import FIELDS
from magmsk.blind.burst_decoder.search import CORE, LEAST_REFIT, REFIT_STEP, Demodulator
from magmsk.blind.burst_finder import ANGLES
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.phasors import TURN
from magmsk.fec.codes import Code
from magmsk.fixed import BYTE
from magmsk_hdl.blind.burst_decoder.program.candidates import Candidates
from magmsk_hdl.blind.burst_decoder.program.levels import Levels
from magmsk_hdl.blind.burst_decoder.program.synchroniser import Synchroniser
from magmsk_hdl.blind.burst_decoder.program.workspace import CONV, NONE, ROW, TURBO
from magmsk_hdl.blind.burst_decoder.units.burst_filter import Taps
from magmsk_hdl.sequencer.instructions import Input, Output

_LAST = 1 << BYTE.width


class Search(Synchroniser, Candidates, Levels):
    bin: Input  #: waits for a burst
    is_inverted: Input
    record_byte: Output  #: bit 8 is `last`, which also lets the next burst in

    code: int
    corrected: int

    def main(self) -> None:
        """Follows `burst_decoder.decode_burst`."""
        while True:
            coarse = self.bin * (PER_SYMBOL * TURN // ANGLES)
            self.filter_taps = Taps.MATCHED
            if self.coherent() or self.incoherent():
                self.frequency = coarse + (-self.frequency if self.is_inverted else self.frequency)
                self.measure()
                self.send_record()
            else:
                self.record_byte = _LAST

    def coherent(self) -> bool:
        """Follows `search._coherent`. Like the other searches, it returns whether a CRC passed."""
        if not self.locate_preamble():
            return False
        self.synchronise(self.likeliest_end())
        self.demodulator = Demodulator.COHERENT
        self.nat = list_threshold.nat_in_llrs(self.noise, self.config.llr.fraction_bits)
        self.decode(NONE, 0)
        plain_unreliability = self.unreliability()
        if self.first(list_threshold.plain_threshold(plain_unreliability, 0)):
            return True

        guess = delta_a = guess_delta_a(self.preamble_level)
        evidence = 0
        conv_threshold = turbo_threshold = -1
        if Code.CONV in self.codes:
            for _ in range(2):
                conv_delta_a = delta_a
                self.decode(CONV, delta_a)
                conv_unreliability = 0
                if self.steps <= self.config.survivor_steps:
                    self.trace(0)
                    self.watch_differences()
                    conv_unreliability = self.unreliability()
                self.fit_levels(CONV)
                nat = list_threshold.nat_in_llrs(self.noise, fit_point(self.config))
                evidence = (
                    list_threshold.NAT * self.saving // nat
                    + conv_unreliability
                    - plain_unreliability
                )
                conv_threshold = list_threshold.conv_threshold(
                    conv_unreliability, evidence, self.noise
                )
                if self.first(conv_threshold):
                    return True
                delta_a = min(self.fit_delta_a, ONE)
                if delta_a < LEAST_REFIT or abs(delta_a - guess) <= REFIT_STEP:
                    break
            if self.steps > self.config.survivor_steps:
                conv_threshold = -1
            elif self.length > SLOT_SYMBOLS:
                conv_threshold = min(
                    conv_threshold,
                    list_threshold.long_list_threshold(conv_unreliability, self.noise),
                )
        if Code.TURBO in self.codes:
            self.decode(TURBO, guess)
            turbo_threshold = list_threshold.turbo_threshold(self.unreliability())
            if self.first(turbo_threshold):
                return True

        if Code.CONV in self.codes:  # noqa: SIM102 - a constant test leaves no code behind
            if self.listed(CONV, conv_delta_a, conv_threshold, CORE.candidates):
                return True
        if self.listed(
            NONE, 0, list_threshold.plain_threshold(plain_unreliability, evidence), CORE.candidates
        ):
            return True
        return self.listed(
            TURBO, guess, turbo_threshold, min(CORE.candidates, list_threshold.TURBO_CANDIDATES)
        )

    def listed(self, decoder: int, delta_a: int, threshold: int, most: int) -> bool:
        """Follows `Hypothesis.others`. It decodes again, as there is room for only one trellis."""
        if not self.has_list(threshold):
            return False
        self.decode(decoder, delta_a)
        self.trace(0)
        return self.others(threshold, most)

    def incoherent(self) -> bool:
        """Follows the end of `search.candidates`."""
        stop = self.carrier_end()
        return self.by_psp(min(stop, LAST_SYMBOL)) or self.by_slicer(stop)

    def by_psp(self, stop: int) -> bool:
        """Follows `search._by_psp`."""
        row = self.best_setting()
        self.run_psp(row, stop, 1)
        self.chain[0] = -1
        self.trace_phase_bits(0)
        self.ones = bits = 0
        for symbol in range(1, self.steps):
            bits = self.end_at(symbol)
            if bits:
                break
        if not bits:
            return False
        self.set_length(bits)
        self.as_block()
        # A second run measures the block, now that its place is known.
        self.run_psp(row, min(self.start + bits + len(FLAG) + 1, self.steps), 0)
        self.frequency = self.frequency // self.length << COARSE_BITS
        self.nat = max(32 * (self.error_squares // self.length) // self.sign_values(), 1)
        self.demodulator = Demodulator.TRACKING
        self.decoder = NONE
        self.first_step = 0
        self.second_row = ROW
        self.trace(0)
        threshold = list_threshold.psp_threshold(self.unreliability())
        return self.first(threshold) or (
            self.has_list(threshold) and self.others(threshold, CORE.candidates)
        )

    def by_slicer(self, stop: int) -> bool:
        """Follows `search._by_slicer`."""
        self.filter_taps = Taps.INTERPOLATING
        bits = self.slice_burst(stop)
        if not bits:
            return False
        self.set_length(bits)
        self.as_block()
        self.sign_values()
        self.demodulator = Demodulator.SLICER
        self.decoder = NONE
        self.frequency = self.rank = 0
        return self.is_valid()

    def measure(self) -> None:
        """Follows `burst_decoder._measured` and `levels.identify`."""
        best = -1
        for code in range(CONV, TURBO + 1):
            self.fit_levels(code)
            if self.significance > best:
                best = self.significance
                self.code = code
                self.delta_a = self.fit_delta_a
                self.noise = self.fit_noise
        if best < (PLAUSIBLE if self.code == self.decoder else SIGNIFICANT):
            self.code = NONE
            self.delta_a = 0
            self.noise = self.envelope_noise()
        self.corrected = 0
        for index in range(self.length):
            self.corrected += (self.values[index] < 0) ^ self.block[index]

    def send(self, value: int, size: int) -> None:
        for _ in range(size):
            self.record_byte = value & BYTE.high
            value >>= BYTE.width

    def send_record(self) -> None:
        """Follows `record.to_record`."""
        for name in FIELDS:
            self.send(getattr(self, name), FIELDS[name])
        for index in range(self.payload_bytes - 1):
            self.record_byte = self.differences[index]
        self.record_byte = self.differences[self.payload_bytes - 1] | _LAST
