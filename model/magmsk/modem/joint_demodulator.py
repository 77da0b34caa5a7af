"""The paper's demodulator: BCJR on the joint trellis of both GMSK signals, in floating point.

Dammann et al., section 3. A trellis digit is 2 * rail sign bit + level bit, where the rail sign is
the running product of the phase symbols. With the frequency pulse cropped to `span` symbols, one
symbol of the waveform depends on `span + 1` digits: a branch, with the newest digit lowest.
"""

from enum import StrEnum
from functools import cache

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.errors import InputError
from magmsk.lanes import (
    Lanes,
    aligned,
    exp,
    from_lanes,
    load,
    log,
    maximum,
    minimum,
    splat,
    store,
    to_lanes,
)
from magmsk.modem.demodulator import Llrs
from magmsk.modem.matched_filter import as_rails
from magmsk.modem.pulses import BT, SAMPLES_PER_SYMBOL, segments

#: At BT 0.4 all but 0.03% of a symbol's turn falls within 3 symbols, which takes 64 states.
SPAN = 3
_IMPOSSIBLE = -1e30


class Algorithm(StrEnum):
    MAP = "map"
    LOG_MAP = "log-map"
    MAX_LOG_MAP = "max-log-map"


_MAP, _LOG_MAP, _MAX_LOG_MAP = range(3)


@cache
def _trellis(delta_a: float, bt: float, span: int) -> tuple[Array, Array, Array]:
    """The GMSK waveform of each run of signs; and each branch's two runs, and its energy."""
    signs = np.arange(2 << span)
    windows = (signs ^ signs >> 1) % (1 << span)
    waveforms = (1 - 2 * (signs >> span))[:, None] * segments(bt, span)[windows]
    age = np.arange(span + 1)
    digits = np.arange(4 << 2 * span)[:, None] >> 2 * age
    main = ((digits >> 1 & 1) << age).sum(axis=1)
    side = main ^ ((digits & 1) << age).sum(axis=1)
    energy = (np.abs(waveforms[main] + delta_a / 2 * waveforms[side]) ** 2).sum(axis=1)
    return waveforms, np.stack([main, side], axis=1), energy


@inlined
def _sum(algorithm: int, a: Lanes, b: Lanes) -> Lanes:
    """The sum of two probabilities: equations 15, 16 and 19."""
    if algorithm == _MAP:
        return a + b
    larger = maximum(a, b)
    if algorithm == _MAX_LOG_MAP:
        return larger
    return larger + log(splat(a, 1) + exp(minimum(a, b) - larger))


@inlined
def _product(algorithm: int, a: Lanes, b: Lanes) -> Lanes:
    return a * b if algorithm == _MAP else a + b


@inlined
def _normalise(algorithm: int, metrics: Array, row: int) -> None:
    best = load(metrics, (row, 0))
    for state in range(1, metrics.shape[1]):
        best = maximum(best, load(metrics, (row, state)))
    for state in range(metrics.shape[1]):
        value = load(metrics, (row, state))
        store(metrics, (row, state), value / best if algorithm == _MAP else value - best)


@inlined
def _likelihood(
    algorithm: int, correlations: Array, step: int, runs: Array, energy: Array, branch: int
) -> Lanes:
    """Equation 12, less what all branches share."""
    value = load(correlations, (step, 0, runs[branch, 0])) + load(
        correlations, (step, 1, runs[branch, 1])
    )
    value = value - splat(value, energy[branch])
    return exp(value) if algorithm == _MAP else value


@inlined
def _bcjr(
    algorithm: int,
    correlations: Array,
    runs: Array,
    energy: Array,
    allowed: Array,
    differential: bool,
    work: tuple[Array, Array, Array],
    llrs: Array,
) -> None:
    alpha, beta, totals = work
    steps, states = len(correlations), alpha.shape[1]
    never = splat(correlations, 0 if algorithm == _MAP else _IMPOSSIBLE)
    for state in range(states):
        store(alpha, (0, state), splat(correlations, 1))
        store(beta, (steps & 1, state), splat(correlations, 1))
    for step in range(steps):
        for state in range(states):
            total = never
            if allowed[step, state & 3]:
                for oldest in range(4):
                    branch = state + oldest * states
                    through = _likelihood(algorithm, correlations, step, runs, energy, branch)
                    through = _product(algorithm, load(alpha, (step, branch >> 2)), through)
                    total = _sum(algorithm, total, through) if oldest else through
            store(alpha, (step + 1, state), total)
        _normalise(algorithm, alpha, step + 1)
    for step in range(steps - 1, -1, -1):
        later, now = ~step & 1, step & 1
        for digit in range(4):
            store(totals, digit, never)
        for state in range(states):
            digit = (state ^ (state >> 2 & 2) if differential else state) & 3
            whole = _product(algorithm, load(alpha, (step + 1, state)), load(beta, (later, state)))
            store(totals, digit, _sum(algorithm, load(totals, digit), whole))
            total = never
            for newest in range(4):
                if allowed[step, newest]:
                    branch = 4 * state + newest
                    through = _likelihood(algorithm, correlations, step, runs, energy, branch)
                    rest = load(beta, (later, branch & (states - 1)))
                    total = _sum(algorithm, total, _product(algorithm, rest, through))
            store(beta, (now, state), total)
        _normalise(algorithm, beta, now)
        for stream, bit in enumerate((2, 1)):
            zero = _sum(algorithm, load(totals, 0), load(totals, 3 - bit))
            one = _sum(algorithm, load(totals, bit), load(totals, 3))
            store(llrs, (stream, step), log(zero) - log(one) if algorithm == _MAP else zero - one)


@inlined
def _correlate(
    algorithm: int, rails: Array, waveforms: Array, side: float, correlations: Array
) -> None:
    for step in range(len(correlations)):
        best = splat(rails, 0)
        for run in range(len(correlations[0, 0])):
            total = splat(rails, 0)
            for at in range(rails.shape[1]):
                total = total + load(rails, (step, at)) * splat(rails, waveforms[step & 3, run, at])
            store(correlations, (step, 0, run), total)
            store(correlations, (step, 1, run), total * splat(rails, side))
            best = maximum(best, total)
        if algorithm == _MAP:
            # Probabilities overflow unless the step's common factor is taken out.
            for run in range(len(correlations[0, 0])):
                store(correlations, (step, 0, run), load(correlations, (step, 0, run)) - best)


@kernel
def _demodulate(
    algorithm: int,
    rails: Array,
    trellis: tuple[Array, Array, Array, float],
    allowed: Array,
    differential: bool,
    correlations: Array,
    work: tuple[Array, Array, Array],
    llrs: Array,
) -> None:
    waveforms, runs, energy, side = trellis
    for group in range(len(rails)):
        _correlate(algorithm, rails[group], waveforms, side, correlations)
        # A constant here lets the compiler drop the other two from the one that must be fast.
        if algorithm == _MAX_LOG_MAP:
            _bcjr(
                _MAX_LOG_MAP, correlations, runs, energy, allowed, differential, work, llrs[group]
            )
        else:
            _bcjr(algorithm, correlations, runs, energy, allowed, differential, work, llrs[group])


def joint_demodulate(
    samples: Array,
    block: range,
    delta_a: float,
    noise_variance: float,
    *,
    preamble_signs: Array | None = None,
    algorithm: Algorithm = Algorithm.MAX_LOG_MAP,
    bt: float = BT,
    span: int = SPAN,
) -> Llrs:
    """Natural LLRs for the symbols `block` of (batch, samples) input with levels 1 ± ΔA/2.

    Symbols outside the block are known to be high. Without `preamble_signs`, `sign` is about the
    phase bits, as in the paper. With the rail signs of all symbols before the block, it is about
    the code block of the air profile. `noise_variance` is that of one complex sample. MAP works on
    plain probabilities and gives infinite LLRs at high SNR, so the paper takes logarithms.
    """
    if span not in (3, 5):
        raise InputError(f"span must be 3 or 5 symbols, not {span}")
    if not noise_variance > 0:
        raise InputError(f"the noise variance must be above 0, not {noise_variance}")
    lookahead, guard = span // 2, span + 1
    first, end = block.start - guard, block.stop + guard
    if first < lookahead or (end - lookahead) * SAMPLES_PER_SYMBOL > samples.shape[1]:
        raise InputError(f"the samples must reach {guard + lookahead} symbols beyond the block")
    allowed = np.ones((end - first, 4), bool)
    allowed[:guard, 1::2] = allowed[-guard:, 1::2] = False
    if preamble_signs is not None:
        allowed[:guard] &= preamble_signs[-guard:, None] == np.array([1, 1, -1, -1])

    number = list(Algorithm).index(algorithm)
    dtype = np.float32 if number == _MAX_LOG_MAP else np.float64
    waveforms, runs, energy = _trellis(delta_a, bt, span)
    # The symbols before a branch's oldest digit have each turned the carrier by a quarter.
    rotated = 1j ** (first - span + 1 + np.arange(4))[:, None, None] * waveforms
    weights = as_rails(2 / noise_variance * rotated).reshape(4, len(waveforms), -1).astype(dtype)
    energy = ((energy - energy.min()) / noise_variance).astype(dtype)
    seen = samples[
        :, (first - lookahead) * SAMPLES_PER_SYMBOL : (end - lookahead) * SAMPLES_PER_SYMBOL
    ]
    steps, states = end - first, 4**span
    rails = to_lanes(as_rails(seen).reshape(len(samples), steps, -1), dtype)
    work = (aligned((steps + 1, states), dtype), aligned((2, states), dtype), aligned((4,), dtype))
    correlations, out = (
        aligned((steps, 2, len(waveforms)), dtype),
        aligned((len(rails), 2, steps), dtype),
    )
    trellis = (weights, runs, energy, delta_a / 2)
    _demodulate(number, rails, trellis, allowed, preamble_signs is None, correlations, work, out)
    llrs = from_lanes(out, len(samples))[:, :, guard:-guard]
    if preamble_signs is not None:
        llrs[:, 0] *= np.resize(preamble_signs[-2:], len(block))
    return Llrs(llrs[:, 0], llrs[:, 1])
