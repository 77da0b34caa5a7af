"""Coherent synchronisation: the PLL and timing loop, the preamble, and the burst's end."""

from collections.abc import Collection

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS, MIN_BLOCK_BITS
from magmsk.blind.burst import AFTER_SYMBOLS, retimed
from magmsk.blind.burst_decoder import burst_end as end
from magmsk.blind.burst_decoder.frame_sync import COMPARED, PREAMBLE_SIGNS
from magmsk.blind.burst_decoder.synchroniser import (
    CROSSTALK,
    GEAR_SYMBOLS,
    MOST_SQUARES,
    QUARTER,
    RESIDUAL_FACTOR,
    SETTLED,
    loop_gains,
)
from magmsk.blind.preamble import LATEST, PREAMBLE_SYMBOLS, SHIFTS, TRAINING_SYMBOLS
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk_hdl.blind.burst_decoder.program.workspace import Workspace
from magmsk_hdl.sequencer.instructions import wrap

#: The preamble at each shift, with a 1 for each negative sign and the first symbol lowest.
_PREAMBLE_MASKS = [sum(1 << n for n, sign in enumerate(row) if sign < 0) for row in PREAMBLE_SIGNS]
_LAST_GEAR = SETTLED // GEAR_SYMBOLS - 1
_HUGE = 1 << 30


class Synchroniser(Workspace):
    """Rail values go to `values`, and the quadrature ones to `differences`."""

    symbol: int
    phase: int
    timing: int
    last_sign: int
    older_sign: int
    last_y: int
    preamble_mask: int
    preamble_level: int
    noise: int

    def __init__(self, config: Config, codes: Collection[Code]) -> None:
        super().__init__(config, codes)
        self.phase_gains, self.frequency_gains, self.timing_gains = loop_gains(config).T.tolist()

    def start_loops(self) -> None:
        self.phase = self.preamble_phase(16)
        self.symbol = self.frequency = self.timing = self.last_sign = self.older_sign = 0

    def run_loops(self, stop: int, direction: int) -> None:
        """Follows `synchroniser._run_loops`, from `symbol` to `stop`. `direction` is 1 or -1."""
        while (stop - self.symbol) * direction > 0:
            self.filter_symbol = self.symbol
            self.filter_timing = self.timing
            gear = min(self.symbol // GEAR_SYMBOLS, _LAST_GEAR) if direction > 0 else _LAST_GEAR
            phase_gain = self.phase_gains[gear]
            self.rotation_phase = wrap(self.phase + self.symbol * QUARTER)
            frequency_gain = direction * self.frequency_gains[gear]
            x = self.values[self.symbol] = self.rotated_x
            y = self.differences[self.symbol] = self.rotated_y
            sign = x >> 31 | 1
            soft_sign = min(max(x + x, -self.one), self.one)
            if self.symbol < TRAINING_SYMBOLS:
                sign = self.training_signs[self.symbol]
                soft_sign = sign * self.one
            error = (soft_sign * y + self.one // 2) // self.one
            self.frequency += error * frequency_gain
            self.phase = wrap(self.phase + (error * phase_gain + direction * self.frequency))
            if sign == self.older_sign:
                self.timing = retimed(self.timing, -sign * self.last_y * self.timing_gains[gear])
            self.older_sign = self.last_sign
            self.last_sign = sign
            self.last_y = y
            self.symbol += direction

    def locate_preamble(self) -> bool:
        """Follows `frame_sync.locate_preamble`. Returns its `is_clear`."""
        self.start_loops()
        self.run_loops(LATEST, 1)
        best = -_HUGE
        for index in range(len(SHIFTS)):
            start = PREAMBLE_SYMBOLS + SHIFTS[index]
            mask = _PREAMBLE_MASKS[index]
            total = 0
            for symbol in range(start - COMPARED, start):
                total += self.values[symbol] * (-(mask & 1) | 1)
                mask >>= 1
            if total > best:
                best = total
                self.start = start
                self.preamble_mask = _PREAMBLE_MASKS[index]
        self.preamble_level = max(best, 0) // COMPARED
        return 8 * best > 7 * self.total_magnitude(self.start - COMPARED, COMPARED)

    def likeliest_end(self) -> int:
        """Follows `burst_end.likely_ends`, for one end.

        The loops run only as far ahead as the metrics need, and the sums are sliding windows.
        """
        last = self.start + MIN_BLOCK_BITS + len(FLAG) - 1
        self.run_loops(last + AFTER_SYMBOLS + 1, 1)
        level = self.total_magnitude(self.start, 64) >> 6
        carrier_threshold = end.CARRIER_THRESHOLD * level >> 4
        short_guard_penalty = end.SHORT_GUARD_PENALTY * level >> 4
        no_guard_penalty = end.NO_GUARD_PENALTY * level >> 4
        length_penalty = end.LENGTH_PENALTY * level >> 4
        lost_limit = end.CARRIER_LOST_LIMIT * level >> 4
        deepest_dip = end.NOISE_DIP_LIMIT * level >> 4
        missing = max(7 * carrier_threshold - self.total_magnitude(last - 6, 7), 0)
        silence = (
            self.total_magnitude(last + 9, AFTER_SYMBOLS - 8)
            - (AFTER_SYMBOLS - 8) * carrier_threshold
        )
        guard_time = self.total_magnitude(last + 5, 8) - 8 * carrier_threshold
        magnitude = self.total_magnitude(last - 9, 10)
        earlier = best_bits = 0
        best = _HUGE
        for bits in range(MIN_BLOCK_BITS, MAX_BLOCK_BITS + 1):
            before = self.values[last - 9]
            first = self.values[last - 7] + self.values[last - 5] + self.values[last - 3]
            second = self.values[last - 8] + self.values[last - 6] + self.values[last - 4]
            flag = magnitude - abs(first + self.values[last - 1] - before)
            flag -= abs(second + self.values[last - 2] - self.values[last])
            after = min(
                min(max(silence, 0), max(guard_time, 0) + short_guard_penalty), no_guard_penalty
            )
            metric = flag + missing + after + earlier + deepest_dip
            if not end.USUAL_BITS[0] <= bits <= end.USUAL_BITS[1]:
                metric += length_penalty
            if metric < best:
                best = metric
                best_bits = bits
            if not flag:
                least = abs(before) + abs(self.values[last])
                for symbol in range(last - len(FLAG), last):
                    least = min(least, abs(self.values[symbol]))
                earlier += least + least
            deepest_dip = max(deepest_dip, missing)
            # `earlier` and `deepest_dip` only grow, so no later metric is below their sum.
            if deepest_dip > lost_limit or earlier + deepest_dip >= best or bits == MAX_BLOCK_BITS:
                break
            last += 1
            self.run_loops(last + AFTER_SYMBOLS + 1, 1)
            newest = abs(self.values[last])
            magnitude += newest - abs(before)
            missing = max(missing + carrier_threshold - newest, 0)
            silence += abs(self.values[last + AFTER_SYMBOLS]) - abs(self.values[last + 8])
            guard_time += abs(self.values[last + 12]) - abs(self.values[last + 4])
        return best_bits

    def synchronise(self, bits: int) -> None:
        """Follows `synchroniser.synchronise`. `preamble_level` becomes relative, in 256ths."""
        self.set_length(bits)
        self.start_loops()
        self.run_loops(self.start + bits + len(FLAG), 1)
        self.last_sign = self.older_sign = 0
        frequency = self.frequency
        self.run_loops(self.start - 2, -1)
        self.frequency = frequency
        squares = 0
        sign = -(self.preamble_mask >> COMPARED - 2 & 1) | 1
        sign_change = sign ^ (-(self.preamble_mask >> COMPARED - 1) | 1)
        for index in range(self.length):
            symbol = self.start + index
            crosstalk = CROSSTALK * (self.values[symbol + 1] - self.values[symbol - 1]) + 128 >> 8
            residual = self.differences[symbol] - crosstalk
            squares = min(squares + residual * residual, MOST_SQUARES)
            self.values[index] = sign * self.values[symbol]
            sign ^= sign_change
        mid = self.normalise()
        self.noise = self.relative_noise(squares, self.length, mid, RESIDUAL_FACTOR)
        self.preamble_level = (self.preamble_level << 8) // mid
