"""What the search asks of the stages, and the values that pass between them.

The bit-true model and the floating-point reference each provide the stages, and share the search.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from magmsk.arrays import Array
from magmsk.blind.formats import Points
from magmsk.fec.codes import Code
from magmsk.fec.list_decoder import Trellis


class Preamble(NamedTuple):
    start: int  #: the code block's first symbol
    signs: Array  #: of the `KNOWN_SYMBOLS` before it
    is_clear: bool  #: whether nearly all of them agree, as they seldom do after a false alarm


class Trial(NamedTuple):
    """How well the estimator predicts the burst's first symbols with one setting."""

    deviation: int  #: of the quadrature values from their predictions, in `config.deviation`
    setting: int


class Symbols(NamedTuple):
    """A code block, demodulated. x is a rail value, A its gain, and σ² its noise variance."""

    setting: int
    start: int  #: the block's first symbol
    weighted: Array  #: x A / σ², which is half the LLR of a plain burst's sign
    snrs: Array  #: A² / σ²
    noise: int  #: σ² over the mean gain's square, in `NOISE`
    frequency: int  #: the residual carrier error, in `CARRIER`
    delta_a: int  #: a first guess, from the preamble's level, in `DELTA_A`
    fade: int  #: the index at which a deep fade is deepest, or 0


class Fit(NamedTuple):
    """How well a code's amplitude bits for a block explain the levels."""

    delta_a: int  #: from the two levels' means, in `DELTA_A`
    #: The same by least squares about the gain. It reads low if one level is the more common.
    slope: int
    significance: int  #: the square of ΔA over its standard error
    #: The block's log-likelihood with these levels, less that of the plain decisions.
    saving: int


class Stages(Protocol):
    """The arithmetic on one burst, in the order of use."""

    #: Those of the deviations and the metrics that it gives.
    points: Points

    @property
    def nat(self) -> float:
        """The LLR that stands for one nat, in a trellis."""

    def samples(self) -> Array:
        """The burst as complex numbers, with a mean magnitude of 1 over the preamble."""

    def rails(self) -> Array:
        """Every symbol's rail value on that scale, with no knowledge of the frame."""

    def trials(self) -> list[Trial]:
        """One for each of `SETTINGS`."""

    def locate_preamble(self, setting: int) -> Preamble: ...

    def demodulate(self, preamble: Preamble, trial: Trial) -> Iterator[Symbols]:
        """The code block for each likely end of the burst, the likeliest first."""

    def trellis(self, symbols: Symbols, code: Code, delta_a: int, is_finite: bool) -> Trellis:
        """A decoder's result. `is_finite` limits `conv` to the RTL's survivor memory."""

    def unreliability(self, differences: Array) -> int:
        """From the metric differences along a trellis's best path."""

    def fit_levels(self, symbols: Symbols, block: Array, code: Code) -> Fit: ...
