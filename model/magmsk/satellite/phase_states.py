"""Barbieri and Colavolpe's soft-output detector, whose state is the carrier's quantised phase."""

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.satellite.band import quarter_turns

#: The paper leaves these open: the phases, and the chance that a symbol moves to the next one.
PHASES, SLIP = 24, 0.1
#: The Es/N0 that it assumes. Its decisions hardly depend on this, but the LLRs grow with it.
ASSUMED_ESN0 = 10**0.8
_DIRECTIONS = np.exp(-2j * np.pi * np.arange(PHASES) / PHASES)
_HALF = PHASES // 2


@inlined
def _slipped(chances: Array, out: Array) -> None:
    scale = 1 / chances.sum()
    for phase in range(PHASES):
        beside = chances[phase - 1] + chances[phase + 1 - PHASES]
        out[phase] = scale * ((1 - SLIP) * chances[phase] + SLIP / 2 * beside)


@kernel
def _forward_backward(fits: Array) -> Array:
    ahead, llrs = np.ones((len(fits) + 1, PHASES)), np.empty(len(fits))
    now, behind = np.empty(PHASES), np.ones(PHASES)
    for symbol in range(len(fits)):
        for phase in range(PHASES):
            now[phase] = fits[symbol, phase] * (ahead[symbol, phase] + ahead[symbol, phase - _HALF])
        _slipped(now, ahead[symbol + 1])
    for symbol in range(len(fits) - 1, -1, -1):
        kept = turned = 1e-300
        for phase in range(PHASES):
            now[phase] = fits[symbol, phase] * (behind[phase] + behind[phase - _HALF])
            kept += now[phase] * ahead[symbol, phase]
            turned += now[phase] * ahead[symbol, phase - _HALF]
        llrs[symbol] = np.log(kept / turned)
        _slipped(now, behind)
    return llrs


def symbol_llrs(outputs: Array) -> Array:
    """Of each phase symbol, positive for +1, from a matched filter whose level is about 1."""
    rails = outputs * quarter_turns(len(outputs)).conj()
    exponents = (2 * ASSUMED_ESN0 * np.outer(rails, _DIRECTIONS).real).clip(-60, 60)
    return _forward_backward(np.exp(exponents.astype(np.float32)).astype(np.float64))
