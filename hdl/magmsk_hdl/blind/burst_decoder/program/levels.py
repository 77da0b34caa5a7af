"""The fit of a code's amplitude bits, and the noise of a plain burst."""

from magmsk.ais.frame import MAX_PAYLOAD_BYTES
from magmsk.blind.burst import TIMING_BITS
from magmsk.blind.burst_decoder.levels import ENVELOPE_FACTOR, ONE
from magmsk.blind.burst_decoder.synchroniser import MOST_SQUARES
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.phasors import magnitude_in_eighths
from magmsk_hdl.blind.burst_decoder.program.workspace import UNROLLED, Workspace
from magmsk_hdl.blind.burst_decoder.units.burst_filter import Taps


class Levels(Workspace):
    # The model's `Fit`, from the last `fit_levels`.
    fit_delta_a: int
    significance: int
    saving: int
    fit_noise: int

    def fit_levels(self, code: int) -> None:
        """Follows `levels.fit_levels`."""
        count = self.length
        self.encoder_code = code
        for index in range(0, count, len(UNROLLED)):
            for ahead in UNROLLED:
                self.encoder_bit = self.block[index + ahead]
        total = squares = contrary = lows = low_total = 0
        for index in range(count):
            magnitude = self.values[index] >> self.dropped_by_fit
            magnitude *= -self.block[index] | 1
            total += magnitude
            squares += magnitude * magnitude
            contrary -= min(magnitude, 0)
            is_low = self.amplitude_bit
            lows += is_low
            low_total += is_low * magnitude
        self.fit_delta_a = self.significance = 0
        self.saving = -32 * contrary
        self.fit_noise = 1
        if 0 < lows < count and 0 < low_total < total:
            step = max(16 * (total - low_total) // (count - lows) - 16 * low_total // lows, 0)
            mean = max(16 * total // count, 1)
            self.fit_delta_a = min(ONE * step // mean, 2 * ONE - 1)
            about_mean = 16 * squares - mean * total - (mean * (16 * total - mean * count) >> 4)
            spread = max(about_mean, 0) // count
            weight = lows * (count - lows) // count
            self.significance = (step * step >> 4) * weight // (spread + 16)
            self.saving += count * (step * self.fit_delta_a >> 4) >> 7
            rest = max(spread - (step * step >> 6), 0)
            self.fit_noise = self.relative_noise(16 * rest, 1, mean, 64)

    def envelope_noise(self) -> int:
        """Follows `levels.envelope_noise`. Magnitudes go in `differences`, after the payload."""
        self.filter_taps = Taps.SAMPLE
        count = self.length * PER_SYMBOL
        self.filter_symbol = self.start - 1
        self.filter_timing = total = squares = 0
        for index in range(count):
            i = self.filtered_i
            q = self.filtered_q
            self.filter_symbol = self.start - 1 + (index + 1) // PER_SYMBOL
            self.filter_timing = (index + 1 & PER_SYMBOL - 1) << TIMING_BITS
            magnitude = self.differences[index + MAX_PAYLOAD_BYTES] = (
                magnitude_in_eighths(i, q) >> 3
            )
            total += magnitude
        mean = max(total // count, 1)
        for index in range(count):
            error = self.differences[index + MAX_PAYLOAD_BYTES] - mean
            squares = min(squares + error * error, MOST_SQUARES)
        return self.relative_noise(squares, count, mean, ENVELOPE_FACTOR)
