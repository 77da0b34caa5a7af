"""The receiver of Prévost et al., and the baseline that their paper compares it with."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import BLOCK_START, FLAG, RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.frame_sync import locate_preamble
from magmsk.blind.burst_decoder.synchroniser import first_pass
from magmsk.blind.preamble import preamble_phase_bits
from magmsk.config import DEFAULT_CONFIG
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import INDEX, summed_pulses
from magmsk.satellite.alignment import INDICES, Alignment, align, view
from magmsk.satellite.band import PER_SYMBOL, matched, quarter_turns
from magmsk.satellite.crc_trellis import STEPS, WIDTHS, Path, Start, best_valid_path
from magmsk.satellite.method import Claim, Method, Place
from magmsk.satellite.preambles import burst_at, find_preambles
from magmsk.satellite.remodulation import with_training

_ROUNDING = 0.01  # of a path's cost
_RAMP = RAMP_SYMBOLS * PER_SYMBOL


class Tracking(Enum):
    WITH_INDEX = auto()  #: by each survivor, with the index estimated from the head
    FIXED_INDEX = auto()  #: the same with an index of 0.5
    BASELINE = auto()  #: before decoding, by Viterbi and Viterbi's estimator


_WINDOW_DEGREES = {Tracking.WITH_INDEX: 4, Tracking.FIXED_INDEX: 10, Tracking.BASELINE: 0}


class _Preamble(NamedTuple):
    symbols: Array
    modulation_index: float
    level: float
    start: Start


def _heads() -> list[Array]:
    """Both training sequences in both polarities. The ramp's symbols are not known."""
    ours = 1.0 - 2 * preamble_phase_bits()
    ours[:RAMP_SYMBOLS] = 0
    return [sign * with_training(ours, from_one) for sign in (1, -1) for from_one in (False, True)]


_HEADS = _heads()


def _preamble(samples: Array, where: Alignment, indices: Array) -> _Preamble:
    """The head and the index that correlate best."""
    _, times, _, tuned = view(samples, where, BLOCK_START)
    turns = np.array([summed_pulses(head, times[_RAMP:]) - head.sum() for head in _HEADS])
    sent = phasors(np.pi * indices[:, None, None] * turns)
    fits = sent.conj() @ tuned[_RAMP:] / turns.shape[1]
    row, column = np.unravel_index(np.argmax(np.abs(fits)), fits.shape)
    symbols = _HEADS[column]
    # With a wrong index the phase has drifted, so it is taken from the flag's end.
    recent = slice(-len(FLAG) // 2 * PER_SYMBOL, None)
    phase = np.angle(np.vdot(sent[row, column, recent], tuned[recent]))
    start = Start(float(phase), int(symbols[-1] < 0))
    return _Preamble(symbols, float(indices[row]), abs(fits[row, column]) + 1e-300, start)


def _without_phase(outputs: Array, start: Start, symbols: int) -> tuple[Array, Start]:
    """Squaring takes the signs off the rails, and a sliding mean of that gives twice the phase."""
    turns = quarter_turns(len(outputs))
    means = np.convolve((outputs * turns.conj()) ** 2, np.ones(symbols), "same")
    rails = np.exp(0.5j * np.unwrap(np.angle(means)))
    last = BLOCK_START - 1
    is_opposite = (np.exp(-1j * start.phase) * rails[last] * turns[last]).real < 0
    phase = np.angle(turns[last]) + np.pi * is_opposite
    return outputs * rails.conj(), start._replace(phase=float(phase))


def claim_of(path: Path, where: Alignment) -> Claim:
    # With more survivors to try phases, a wrong path can cost less than the best free one.
    repair = "trellis" if abs(path.gap) > _ROUNDING else "none"
    return Claim(path.payload, where.start + _RAMP, where.hz, "crc-trellis", repair)


@dataclass(frozen=True)
class Prevost(Method):
    tracking: Tracking
    #: A message that needs a wider search would not be believed.
    widths: tuple[int, ...] = WIDTHS[:3]
    baseline_symbols: int = 8

    def places(self, samples: Array, origin: int, start: int, stop: int) -> list[Place]:
        return find_preambles(samples, start, stop)

    def decode(self, samples: Array, place: Place) -> Claim | None:
        """The paper assumes timing and frequency. Here they come from the head."""
        shift = locate_preamble(
            first_pass(burst_at(samples, place, DEFAULT_CONFIG), DEFAULT_CONFIG)
        ).start
        where = Alignment(round(place.start) + (shift - BLOCK_START) * PER_SYMBOL, place.hz)
        head = _preamble(samples, where, np.array([INDEX])).symbols
        where = align(samples, head, where, fits_index=True)
        path = self.read(samples, where)
        return path and claim_of(path, where)

    def read(self, samples: Array, where: Alignment) -> Path | None:
        """`where` is the burst's ramp. Its index is not used."""
        indices = INDICES if self.tracking == Tracking.WITH_INDEX else np.array([INDEX])
        _, index, level, start = _preamble(samples, where, indices)
        outputs = matched(samples, where.start, where.hz, BLOCK_START - 1 + STEPS) / level
        if self.tracking == Tracking.BASELINE:
            outputs, start = _without_phase(outputs, start, self.baseline_symbols)
        window = math.radians(_WINDOW_DEGREES[self.tracking])
        return best_valid_path(outputs[BLOCK_START - 1 :], start, index, window, self.widths)
