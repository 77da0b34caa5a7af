"""Per-survivor processing (PSP) and the slicer, and the code block from their phase bits."""

from collections.abc import Collection

from magmsk.ais.frame import MAX_BLOCK_BITS, MAX_ONES, MIN_BLOCK_BITS
from magmsk.blind.burst import MAX_SYMBOLS, TIMING_BITS, retimed
from magmsk.blind.burst_decoder.carrier_end import CARRIER_LOST_LIMIT, CARRIER_THRESHOLD, STRIDE
from magmsk.blind.burst_decoder.psp import (
    FIRST_BIT,
    SETTINGS,
    TRIAL_SYMBOLS,
    coarse_frequency,
    setting_table,
)
from magmsk.blind.burst_decoder.slicer import TIMINGS
from magmsk.blind.burst_decoder.synchroniser import MOST_SQUARES
from magmsk.blind.phasors import magnitude_in_eighths
from magmsk.blind.preamble import EARLIEST, LATEST
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk_hdl.blind.burst_decoder.program.workspace import ROW, Workspace
from magmsk_hdl.sequencer.instructions import wrap

_FIRST_END = EARLIEST + MIN_BLOCK_BITS + 6


class PhaseBits(Workspace):
    ones: int
    start_phase: int
    steps: int
    end_state: int
    error_squares: int

    def __init__(self, config: Config, codes: Collection[Code]) -> None:
        super().__init__(config, codes)
        self.settings = setting_table(config).ravel().tolist()
        self.setting_size = len(self.settings) // len(SETTINGS)

    def carrier_end(self) -> int:
        """Follows `carrier_end.carrier_end`."""
        missing = 0
        for symbol in range(TRIAL_SYMBOLS, MAX_SYMBOLS, STRIDE):
            self.filter_symbol = symbol
            self.filter_timing = 0
            magnitude = magnitude_in_eighths(self.filtered_i, self.filtered_q)
            missing = max(missing + CARRIER_THRESHOLD * self.one - magnitude, 0)
            if missing > CARRIER_LOST_LIMIT * self.one:
                return symbol
        return MAX_SYMBOLS

    def end_at(self, symbol: int) -> int:
        """One step of `phase_bits.flag_positions`: the number of bits at an end flag, or else 0."""
        self.ones = self.ones + 1 & (self.phase_bits[symbol] ^ self.phase_bits[symbol - 1]) - 1
        if self.ones == MAX_ONES + 1:
            bits = symbol - 6 - self.start
            if not self.start and EARLIEST <= symbol + 2 <= LATEST:
                self.start = symbol + 2
            elif self.start and MIN_BLOCK_BITS <= bits <= MAX_BLOCK_BITS:
                return bits
        return 0

    def as_block(self) -> None:
        """Follows `phase_bits.as_blocks`: each block bit is a running parity of phase bits."""
        before = self.phase_bits[self.start - 1]
        parity = 0
        for index in range(self.length):
            parity ^= self.phase_bits[self.start + index] ^ before
            self.block[index] = parity

    def sign_values(self) -> int:
        """Follows `search._signed`, with the signs of `block`. Returns the mean magnitude."""
        for index in range(self.length):
            self.values[index] = abs(self.values[self.start + index]) * (-self.block[index] | 1)
        return self.normalise()

    def run_psp(self, row: int, stop: int, flags: int) -> int:
        """Follows `psp._run_psp`, and returns the best path metric.

        Only the code block's symbols go into `values`, `frequency` and `error_squares`.
        """
        turn = self.settings[row]
        self.rotation_cosine = self.settings[row + 1]
        sine = self.settings[row + 2]
        phase_step = self.settings[row + 3]
        frequency_step = self.settings[row + 4]
        timing_step = self.settings[row + 5]
        metric_0 = 4 * self.one * FIRST_BIT
        metric_1 = 4 * self.one * (1 - FIRST_BIT)
        phase_0 = phase_1 = self.start_phase
        frequency_0 = frequency_1 = ones_0 = ones_1 = timing = symbol = state = 0
        self.frequency = self.error_squares = 0
        self.filter_symbol = self.filter_timing = 0
        block_end = self.start + self.length
        while symbol < stop:
            self.rotation_phase = phase_0
            x_0 = self.rotated_x
            error_0 = self.rotated_y
            self.rotation_sine = -sine
            stay_0 = metric_0 - x_0
            change_0 = metric_0 - self.rotated_x
            change_error_0 = self.rotated_y
            self.rotation_phase = phase_1
            x_1 = self.rotated_x
            error_1 = self.rotated_y
            self.rotation_sine = sine
            stay_1 = metric_1 - x_1
            difference_1 = self.differences[symbol + ROW] = stay_1 - change_0
            change_1 = metric_1 - self.rotated_x
            difference_0 = self.differences[symbol] = change_1 - stay_0
            if difference_0 < 0:
                error_0 = self.rotated_y
            if difference_1 >= 0:
                error_1 = change_error_0
            metric_0 = min(stay_0, change_1)
            metric_1 = min(stay_1, change_0)

            # The timing comes first, so that the filter works on the next symbol meanwhile.
            state = metric_1 < metric_0
            if state:
                bit = difference_1 < 0
                error = error_1
            else:
                bit = difference_0 < 0
                error = -error_0
            if bit == state:
                timing = retimed(timing, error * timing_step)
            elif (ones_1 if bit else ones_0) == MAX_ONES + 1 and flags and symbol >= _FIRST_END:
                stop = min(stop, symbol + 3)
            self.filter_symbol = symbol + 1
            self.filter_timing = timing

            old_phase = phase_0
            old_frequency = frequency_0
            ones_0 += 1
            ones_1 += 1
            if difference_0 < 0:
                phase_0 = phase_1
                frequency_0 = frequency_1
                ones_0 = 0
            if difference_1 >= 0:
                phase_1 = old_phase
                frequency_1 = old_frequency
                ones_1 = 0
            frequency_0 = wrap(frequency_0 + error_0 * frequency_step)
            frequency_1 = wrap(frequency_1 + error_1 * frequency_step)
            phase_0 = wrap(phase_0 + error_0 * phase_step + frequency_0 + turn)
            phase_1 = wrap(phase_1 + error_1 * phase_step + frequency_1 - turn)
            if block_end > symbol >= self.start:
                self.values[symbol] = x_1 if bit else x_0
                self.frequency += coarse_frequency(frequency_1 if state else frequency_0)
                self.error_squares = min(self.error_squares + error * error, MOST_SQUARES)
            symbol += 1
        self.steps = stop
        self.end_state = state
        return min(metric_0, metric_1)

    def best_setting(self) -> int:
        """Follows `psp.best_passes`. Returns where the best setting starts in `settings`."""
        self.start_phase = self.preamble_phase(8)
        self.start = self.length = best_row = 0
        best = 1 << 30
        for row in range(0, len(self.settings), self.setting_size):
            metric = self.run_psp(row, TRIAL_SYMBOLS, 1)
            if metric < best:
                best = metric
                best_row = row
        return best_row

    def widest_eye(self) -> int:
        """The first half of `slicer._slice`: the timing that opens the eye widest."""
        widest = -1
        best = 0
        for index in range(len(TIMINGS)):
            timing = TIMINGS[index] << TIMING_BITS - 2
            self.filter_symbol = -1
            self.filter_timing = timing
            eye = i = q = 0
            for symbol in range(TRIAL_SYMBOLS + 1):
                last_i = i
                last_q = q
                i = self.filtered_i
                q = self.filtered_q
                self.filter_symbol = symbol
                self.filter_timing = timing
                eye = min(eye + abs(q * last_i - i * last_q), MOST_SQUARES)
            if eye > widest:
                widest = eye
                best = timing
        return best

    def slice_burst(self, stop: int) -> int:
        """Follows `slicer.slice_burst`, up to the first end flag. Returns the length, or 0."""
        timing = self.widest_eye()
        self.filter_symbol = -1
        self.filter_timing = timing
        i = self.filtered_i
        q = self.filtered_q
        self.ones = self.start = bits = 0
        for symbol in range(stop):
            self.filter_symbol = symbol
            self.filter_timing = timing
            last_i = i
            last_q = q
            i = self.filtered_i
            q = self.filtered_q
            self.phase_bits[symbol] = q * last_i < i * last_q
            self.values[symbol] = magnitude_in_eighths(i, q) >> 3
            bits = self.end_at(symbol) if symbol else 0
            if bits or (symbol > LATEST and not self.start):
                break
        return bits
