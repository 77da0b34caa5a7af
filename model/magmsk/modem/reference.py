"""The demodulator as plain loops, for reading. The fast kernel beside it gives the same results.

By Laurent's decomposition (IEEE Trans. Commun. 34, 1986), GMSK is nearly linear: symbols lie on
the I and the Q rail in turn. After the matched filter a symbol is v = s (1 + a ΔA/2), with sign
s = ±1 and level a = ±1. It overlaps the symbol v' before it on its own rail by -rho, so each rail
is a trellis whose four states are (s, a). For an observation z, Ungerboeck's branch metric (IEEE
Trans. Commun. 22, 1974) is

    -v z + v² / 2 - rho v v'.

Without its constant, and without rho's term in ΔA², which is below 0.007, that is

    gamma = -s z + a [ΔA/2 (1 - s z)] - s s' ([rho] + [rho ΔA] (a + a') / 2).

The hardware rounds each bracket to `config.branch`. LLRs are metric differences, so they need no
noise estimate; multiplying by 2 Es/N0 / (1 + ΔA²/4) gives natural units.
"""

from collections.abc import Callable
from functools import cache
from math import inf

from numpy.typing import ArrayLike

from magmsk.config import Config, format_in
from magmsk.errors import check_range
from magmsk.fec.reference import Watch, acs, unwatched
from magmsk.fixed import as_numbers
from magmsk.modem.demodulator import OVERLAP, OVERLAP_BITS, RAW_OVERLAP
from magmsk.modem.modulator import MAX_DELTA_A

__all__ = ["demodulate"]

State = tuple[int, int]
#: Sign and level. A bit of 0 is +1.
STATES: list[State] = [(+1, +1), (+1, -1), (-1, +1), (-1, -1)]


def demodulate(
    symbols: ArrayLike, delta_a: float, config: Config | None = None, *, watch: Watch = unwatched
) -> tuple[list[float], list[float]]:
    """The LLRs of the sign bits and of the level bits, for one block of matched-filter output.

    With a `config` it is bit-true: `symbols`, `delta_a` and the LLRs are raw integers in
    `config.symbol`, `config.delta_a` and `config.llr`, and a ΔA above 1 counts as 1.
    `watch` sees the inner values of each rail in turn, which are real numbers either way.
    """
    observations = as_numbers("symbols", symbols, format_in(config, "symbol"))
    if not config:
        check_range("delta-a", delta_a, 0, MAX_DELTA_A)
        return _demodulate(observations, delta_a, OVERLAP, float, watch)
    (raw_delta_a,) = as_numbers("delta-a", [delta_a], config.delta_a)
    # These real values have so few bits that floating point adds and multiplies them exactly.
    signs, levels = _demodulate(
        [raw * config.symbol.lsb for raw in observations],
        min(raw_delta_a * config.delta_a.lsb, 1),
        RAW_OVERLAP / 2**OVERLAP_BITS,
        cache(lambda value: config.branch.quantize(value) * config.branch.lsb),
        watch,
    )
    return list(map(config.llr.quantize, signs)), list(map(config.llr.quantize, levels))


def _demodulate(
    observations: list[float],
    delta_a: float,
    rho: float,
    rounded: Callable[[float], float],
    watch: Watch,
) -> tuple[list[float], list[float]]:
    def gamma(z: float, before: State, now: State) -> float:
        (s_before, a_before), (s, a) = before, now
        overlap = rounded(rho) + rounded(rho * delta_a) * (a + a_before) / 2
        return -s * z + a * rounded(delta_a / 2 * (1 - s * z)) - s * s_before * overlap

    signs, levels = [0.0] * len(observations), [0.0] * len(observations)
    for rail in (0, 1):
        gammas = [
            [[gamma(z, before, now) for now in STATES] for before in STATES]
            for z in observations[rail::2]
        ]
        signs[rail::2], levels[rail::2] = _max_log_map(gammas, watch)
    return signs, levels


def _max_log_map(gammas: list[list[list[float]]], watch: Watch) -> tuple[list[float], list[float]]:
    """The recursions of `magmsk.fec.reference.max_log_map`, on one rail's branch metrics."""
    # Signs count from the start flag's last symbol, whose level is high. Any state may be the last.
    alpha, beta = [[0, inf, inf, inf]], [[0.0] * len(STATES)]
    for gamma in gammas:
        alpha.append([acs(alpha[-1], entering)[0] for entering in zip(*gamma, strict=True)])
    for gamma in reversed(gammas):
        beta.insert(0, [acs(beta[0], leaving)[0] for leaving in gamma])
    watch("branch_metrics", gammas)
    watch("forward_metrics", alpha[1:])
    watch("backward_metrics", beta[1:])

    signs, levels = [], []
    for forward, backward in zip(alpha[1:], beta[1:], strict=True):
        best = {state: forward[n] + backward[n] for n, state in enumerate(STATES)}
        signs.append(min(best[-1, +1], best[-1, -1]) - min(best[+1, +1], best[+1, -1]))
        levels.append(min(best[+1, -1], best[-1, -1]) - min(best[+1, +1], best[-1, +1]))
    watch("posterior", list(zip(signs, levels, strict=True)))
    return signs, levels
