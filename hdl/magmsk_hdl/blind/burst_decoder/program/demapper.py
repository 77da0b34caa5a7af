"""The LLRs of each symbol."""

from magmsk.blind.burst_decoder.demapper import as_llr, level_llr, llr_cast, sign_llr
from magmsk.config import Config
from magmsk_hdl.blind.burst_decoder.program.ports import CodePorts
from magmsk_hdl.blind.burst_decoder.program.weighting import Symbols
from magmsk_hdl.sequencer.instructions import VALUE_BITS, Part


def _with_sign_of(weighted: int, magnitude: int) -> int:
    return magnitude * (weighted >> VALUE_BITS - 1 | 1)


class Demapper(Part):
    """Follows `demapper.demap`."""

    ports: CodePorts
    symbols: Symbols

    def __init__(self, ports: CodePorts, symbols: Symbols, config: Config) -> None:
        self.ports, self.symbols, self.cast = ports, symbols, llr_cast(config)

    def plain_llr(self, index: int) -> int:
        return as_llr(self.symbols.weighted[index] * sign_llr(1, 0, 0), self.cast)

    def feed(self, decoder: int, delta_a: int) -> None:
        """The LLRs go through the depuncturer to that decoder."""
        self.ports.depuncturer_setup = decoder
        for index in range(self.symbols.length):
            weighted = self.symbols.weighted[index]
            magnitude = abs(weighted)
            level = level_llr(magnitude, self.symbols.snrs[index], delta_a)
            sign = _with_sign_of(weighted, sign_llr(magnitude, level, delta_a))
            self.ports.sign_llr = as_llr(sign, self.cast)
            self.ports.level_llr = as_llr(level, self.cast)
