"""Forward-backward detection over the carrier's quantised phase (Colavolpe et al., III-B).

It is Barbieri and Colavolpe's soft-output detector (IEEE Trans. Wireless Commun., 2007).
"""

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.satellite.band import quarter_turns

#: The paper leaves these open: the number of phases, and the chance of a step to a neighbour.
PHASES, SLIP = 24, 0.1
#: The Es/N0 that it assumes. Its decisions hardly depend on this, but the LLRs grow with it.
ASSUMED_ESN0 = 10**0.8
_PHASORS = np.exp(-2j * np.pi * np.arange(PHASES) / PHASES)
_HALF = PHASES // 2


@inlined
def _phase_transition(probabilities: Array, out: Array) -> None:
    scale = 1 / probabilities.sum()
    for phase in range(PHASES):
        neighbours = probabilities[phase - 1] + probabilities[phase + 1 - PHASES]
        out[phase] = scale * ((1 - SLIP) * probabilities[phase] + SLIP / 2 * neighbours)


@kernel
def _forward_backward(likelihoods: Array) -> Array:
    alpha, llrs = np.ones((len(likelihoods) + 1, PHASES)), np.empty(len(likelihoods))
    now, beta = np.empty(PHASES), np.ones(PHASES)
    for symbol in range(len(likelihoods)):
        for phase in range(PHASES):
            now[phase] = likelihoods[symbol, phase] * (
                alpha[symbol, phase] + alpha[symbol, phase - _HALF]
            )
        _phase_transition(now, alpha[symbol + 1])
    for symbol in range(len(likelihoods) - 1, -1, -1):
        plus = minus = 1e-300
        for phase in range(PHASES):
            now[phase] = likelihoods[symbol, phase] * (beta[phase] + beta[phase - _HALF])
            plus += now[phase] * alpha[symbol, phase]
            minus += now[phase] * alpha[symbol, phase - _HALF]
        llrs[symbol] = np.log(plus / minus)
        _phase_transition(now, beta)
    return llrs


def symbol_llrs(outputs: Array) -> Array:
    """Each phase symbol's LLR, positive for +1, from a matched filter whose level is about 1."""
    rails = outputs * quarter_turns(len(outputs)).conj()
    exponents = (2 * ASSUMED_ESN0 * np.outer(rails, _PHASORS).real).clip(-60, 60)
    return _forward_backward(np.exp(exponents.astype(np.float32)).astype(np.float64))
