"""The receiver of Prévost et al., and the baseline that their paper compares it with."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import BLOCK_START, FLAG, RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.settings import USUAL
from magmsk.blind.preamble import preamble_phase_bits
from magmsk.config import DEFAULT_CONFIG
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import INDEX, summed_pulses
from magmsk.satellite.band import PER_SYMBOL, matched, quarter_turns
from magmsk.satellite.crc_trellis import STEPS, WIDTHS, Path, Start, best_valid_path
from magmsk.satellite.data_aided_sync import INDICES, Sync, downconvert, refine_sync
from magmsk.satellite.method import Candidate, Method
from magmsk.satellite.preambles import Acquisition, burst_at
from magmsk.satellite.remodulation import with_training

_ROUNDING = 0.01  # the rounding error of a path metric
_RAMP = RAMP_SYMBOLS * PER_SYMBOL


class Tracking(Enum):
    WITH_INDEX = auto()  #: per survivor, with the index estimated from the preamble
    FIXED_INDEX = auto()  #: the same with an index of 0.5
    BASELINE = auto()  #: before decoding, by the Viterbi and Viterbi phase estimator


_WINDOW_DEGREES = {Tracking.WITH_INDEX: 4, Tracking.FIXED_INDEX: 10, Tracking.BASELINE: 0}


class _Preamble(NamedTuple):
    symbols: Array
    modulation_index: float
    level: float
    start: Start


def _preamble_patterns() -> list[Array]:
    """Both training sequences in both polarities. The ramp's symbols are not known."""
    ours = 1.0 - 2 * preamble_phase_bits()
    ours[:RAMP_SYMBOLS] = 0
    return [sign * with_training(ours, from_one) for sign in (1, -1) for from_one in (False, True)]


_PATTERNS = _preamble_patterns()


def _match_preamble(samples: Array, sync: Sync, indices: Array) -> _Preamble:
    """The preamble and the modulation index that correlate best with the samples."""
    _, times, _, baseband = downconvert(samples, sync, BLOCK_START)
    turns = np.array(
        [summed_pulses(pattern, times[_RAMP:]) - pattern.sum() for pattern in _PATTERNS]
    )
    sent = phasors(np.pi * indices[:, None, None] * turns)
    correlations = sent.conj() @ baseband[_RAMP:] / turns.shape[1]
    row, column = np.unravel_index(np.argmax(np.abs(correlations)), correlations.shape)
    symbols = _PATTERNS[column]
    # With a wrong index the phase has drifted, so it is taken from the flag's end.
    recent = slice(-len(FLAG) // 2 * PER_SYMBOL, None)
    phase = np.angle(np.vdot(sent[row, column, recent], baseband[recent]))
    start = Start(float(phase), int(symbols[-1] < 0))
    return _Preamble(symbols, float(indices[row]), abs(correlations[row, column]) + 1e-300, start)


def _viterbi_and_viterbi(outputs: Array, start: Start, symbols: int) -> tuple[Array, Start]:
    """Derotate by the Viterbi and Viterbi estimator (IEEE Trans. Inf. Theory, 1983)."""
    turns = quarter_turns(len(outputs))
    means = np.convolve((outputs * turns.conj()) ** 2, np.ones(symbols), "same")
    rails = np.exp(0.5j * np.unwrap(np.angle(means)))
    last = BLOCK_START - 1
    is_opposite = (np.exp(-1j * start.phase) * rails[last] * turns[last]).real < 0
    phase = np.angle(turns[last]) + np.pi * is_opposite
    return outputs * rails.conj(), start._replace(phase=float(phase))


def candidate_of(path: Path, sync: Sync) -> Candidate:
    # More survivors try more phases, so a repaired path's metric difference can be negative.
    repair = "trellis" if abs(path.metric_difference) > _ROUNDING else "none"
    return Candidate(path.payload, sync.start + _RAMP, sync.hz, "crc-trellis", repair)


@dataclass(frozen=True)
class Prevost(Method):
    tracking: Tracking
    #: A message that needs a wider search would seldom pass the likelihood test.
    widths: tuple[int, ...] = WIDTHS[:3]
    baseline_symbols: int = 8

    def decode(self, samples: Array, acquisition: Acquisition) -> Candidate | None:
        """The paper assumes timing and frequency. Here they come from the preamble."""
        shift = burst_at(samples, acquisition, DEFAULT_CONFIG).locate_preamble(USUAL).start
        sync = Sync(round(acquisition.start) + (shift - BLOCK_START) * PER_SYMBOL, acquisition.hz)
        pattern = _match_preamble(samples, sync, np.array([INDEX])).symbols
        sync = refine_sync(samples, pattern, sync, fits_index=True)
        path = self.decode_synchronised(samples, sync)
        return path and candidate_of(path, sync)

    def decode_synchronised(self, samples: Array, sync: Sync) -> Path | None:
        """Decode with the timing and frequency of `sync`. Its modulation index is not used."""
        indices = INDICES if self.tracking == Tracking.WITH_INDEX else np.array([INDEX])
        _, index, level, start = _match_preamble(samples, sync, indices)
        outputs = matched(samples, sync.start, sync.hz, BLOCK_START - 1 + STEPS) / level
        if self.tracking == Tracking.BASELINE:
            outputs, start = _viterbi_and_viterbi(outputs, start, self.baseline_symbols)
        window = math.radians(_WINDOW_DEGREES[self.tracking])
        return best_valid_path(outputs[BLOCK_START - 1 :], start, index, window, self.widths)
