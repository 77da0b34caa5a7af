"""The decoders as plain loops, for reading. The fast kernels beside them give the same results.

Each function takes one block. Without a `config` it works in floating point. With one it is
bit-true: LLRs are raw integers in `config.llr`, and metrics never overflow. They are floats
either way, which hold whole numbers of this size exactly.

An LLR is L = ln P(0) / P(1). A branch with input bit u and parity bit p has the metric

    gamma = u L(u) + p L(p),

which is minus its log-likelihood but for a constant. So the smallest path metric wins, and the
"max" of the literature is a `min` here.

A `watch` is called with the name of each inner value and the value, as the loops compute them.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from magmsk.config import Config, format_in
from magmsk.errors import InputError, check_range, whole
from magmsk.fec.codes import TURBO_TAIL
from magmsk.fec.qpp import QPP_COEFFICIENTS, qpp
from magmsk.fec.rsc import CONV_RSC, TURBO_RSC, Branch
from magmsk.fec.turbo_decoder import ITERATIONS, MAX_ITERATIONS
from magmsk.fec.viterbi_decoder import RELEASE_SHARE
from magmsk.fixed import as_numbers

__all__ = ["acs", "max_log_map", "turbo_decode", "viterbi_decode"]

Watch = Callable[[str, list[Any]], None]
#: One step's branch metrics, by input bit and parity bit.
Gamma = list[list[float]]


def unwatched(name: str, value: list[Any]) -> None:
    pass


def acs(path_metrics: Sequence[float], branch_metrics: Sequence[float]) -> tuple[float, int]:
    """Add, compare, select: a state's new path metric, and which of its branches survives.

    The arguments have one entry for each branch into the state. A tie goes to the first.
    """
    if not 0 < len(path_metrics) == len(branch_metrics):
        raise InputError("acs takes one path metric and one branch metric for each branch")
    pairs = zip(path_metrics, branch_metrics, strict=True)
    sums = [float(path) + float(branch) for path, branch in pairs]
    return min(sums), sums.index(min(sums))


def viterbi_decode(
    word: ArrayLike, config: Config | None = None, *, watch: Watch = unwatched
) -> list[int]:
    """The input bits, without the 8 tail bits, for `conv`'s LLRs: the rows d0 and d1.

    The Viterbi algorithm (Forney, "The Viterbi Algorithm", Proc. IEEE 61, 1973):

        M[k + 1](s) = min over the branches from s' into s of M[k](s') + gamma[k](s', s)

    In floating point every survivor is kept, which gives the maximum-likelihood code word. The
    hardware keeps `config.survivor_steps` steps, and decides the oldest quarter when they are full.
    """
    systematic, parity = as_numbers("LLRs", word, format_in(config, "llr"), rows=2)
    if len(parity) <= CONV_RSC.memory:
        raise InputError(f"a code word has more than 8 steps, not {len(parity)}")
    depth = config.survivor_steps if config else len(parity)
    metrics = _in_state_zero(CONV_RSC.states)
    survivors: list[list[int]] = []
    bits: list[int] = []
    for gamma in map(_branch_metrics, systematic, parity):
        if len(survivors) == depth:
            released = depth // RELEASE_SHARE
            bits += _trace_back(survivors, metrics.index(min(metrics)))[:released]
            del survivors[:released]
        metrics, decisions = _acs_step(metrics, CONV_RSC.entering, gamma)
        survivors.append(decisions)
        watch("branch_metrics", gamma)
        watch("path_metrics", metrics)
        watch("decisions", decisions)
    return (bits + _trace_back(survivors, 0))[: -CONV_RSC.memory]


def max_log_map(
    systematic: Sequence[float], parity: Sequence[float], *, watch: Watch = unwatched
) -> list[float]:
    """The a-posteriori LLR of each input bit of one LTE constituent code, without its 3 tail bits.

    The BCJR algorithm (Bahl, Cocke, Jelinek and Raviv, IEEE Trans. Inf. Theory 20, 1974) in its
    Max-Log-MAP form (Robertson, Villebrun and Hoeher, Proc. ICC 1995), over branches from s' to s:

        alpha[k + 1](s) = min of alpha[k](s') + gamma[k](s', s)
        beta[k](s')     = min of beta[k + 1](s) + gamma[k](s', s)
        L(u[k])         = min with u = 1 - min with u = 0, of alpha[k] + gamma[k] + beta[k + 1]

    `systematic` includes the a-priori LLRs. Nothing is rounded, so there is no `config`.
    """
    gammas = list(map(_branch_metrics, *as_numbers("LLRs", [systematic, parity], None, rows=2)))
    if len(gammas) <= TURBO_RSC.memory:
        raise InputError(f"a code word has more than 3 steps, not {len(gammas)}")
    alpha, beta = [_in_state_zero(TURBO_RSC.states)], [_in_state_zero(TURBO_RSC.states)]
    for gamma in gammas:
        alpha.append(_acs_step(alpha[-1], TURBO_RSC.entering, gamma)[0])
    for gamma in reversed(gammas):
        beta.insert(0, _acs_step(beta[0], TURBO_RSC.entering_backward, gamma)[0])
    watch("branch_metrics", gammas)
    watch("forward_metrics", alpha)
    watch("backward_metrics", beta)

    posterior = []
    for k, gamma in enumerate(gammas[: -TURBO_RSC.memory]):
        best = [inf, inf]
        for start, end, u, p in TURBO_RSC.branches:
            best[u] = min(best[u], alpha[k][start] + gamma[u][p] + beta[k + 1][end])
        posterior.append(best[1] - best[0])
    return posterior


class TurboOutput(NamedTuple):
    bits: list[int]
    llrs: list[float]  #: a posteriori
    iterations: int  #: how many were run


def turbo_decode(
    word: ArrayLike,
    config: Config | None = None,
    iterations: int = ITERATIONS,
    margin: float = 0,
    *,
    watch: Watch = unwatched,
) -> TurboOutput:
    """Decode an LTE code word's LLRs: the rows d0, d1 and d2, each of K + 4.

    Iterative decoding (Berrou, Glavieux and Thitimajshima, Proc. ICC 1993). The two constituent
    decoders take turns, and the extrinsic LLRs of each are the a-priori LLRs of the other:

        extrinsic = a posteriori - systematic - a priori

    The hardware saturates them to `config.extrinsic`. Decoding stops early after an iteration that
    leaves no |LLR| below `margin`, which is raw with a `config`; 0 turns that off.
    """
    d0, d1, d2 = streams = as_numbers("LLRs", word, format_in(config, "llr"), rows=3)
    size = len(d0) - TURBO_TAIL
    if size not in QPP_COEFFICIENTS:
        raise InputError(f"rows have K + 4 LLRs for an LTE block size K, not {len(d0)}")
    check_range("iterations", iterations, 1, MAX_ITERATIONS)
    check_range("margin", margin, 0, inf)
    margin = whole("a raw margin", margin) if config else margin
    low, high = (config.extrinsic.low, config.extrinsic.high) if config else (-inf, inf)
    # 3GPP TS 36.212, 5.1.3.2.2: read by columns, the tail is each encoder's input and parity bits.
    tail = np.transpose(streams)[size:].ravel().tolist()
    in_order, interleaved = list(range(size)), qpp(size).tolist()
    decoders = [(in_order, d1[:size], tail[:6]), (interleaved, d2[:size], tail[6:])]

    extrinsic: list[float] = [0] * size
    posterior: list[float] = [0] * size
    for iteration in range(1, whole("iterations", iterations) + 1):
        for order, parity, own_tail in decoders:
            known = [d0[n] + extrinsic[n] for n in order]
            llrs = max_log_map(known + own_tail[0::2], parity + own_tail[1::2], watch=watch)
            for k, n in enumerate(order):
                posterior[n] = llrs[k]
                extrinsic[n] = min(max(llrs[k] - known[k], low), high)
            watch("posterior", llrs)
            watch("extrinsic", [extrinsic[n] for n in order])
        if iteration == iterations or 0 < margin <= min(map(abs, posterior)):
            break
    bits = [int(llr < 0) for llr in posterior]
    return TurboOutput(bits, list(map(int if config else float, posterior)), iteration)


def _in_state_zero(states: int) -> list[float]:
    """Path metrics where a terminated code word starts and ends."""
    return [0] + [inf] * (states - 1)


def _branch_metrics(systematic: float, parity: float) -> Gamma:
    return [[u * systematic + p * parity for p in (0, 1)] for u in (0, 1)]


def _acs_step(
    metrics: list[float], entering: list[list[Branch]], gamma: Gamma
) -> tuple[list[float], list[int]]:
    """One step of the trellis: every state's new path metric and decision."""
    new_metrics, decisions = [], []
    for branches in entering:
        metric, decision = acs(
            [metrics[branch.start] for branch in branches],
            [gamma[branch.input][branch.parity] for branch in branches],
        )
        new_metrics.append(metric)
        decisions.append(decision)
    return new_metrics, decisions


def _trace_back(survivors: list[list[int]], state: int) -> list[int]:
    """The input bits along the path that ends in `state`."""
    bits = []
    for decisions in reversed(survivors):
        branch = CONV_RSC.entering[state][decisions[state]]
        bits.append(branch.input)
        state = branch.start
    return bits[::-1]
