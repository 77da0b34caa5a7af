"""The fit of a code's amplitude bits to the magnitudes."""

from magmsk.blind.burst_decoder import levels as model
from magmsk_hdl.blind.burst_decoder.program.ports import UNROLLED, CodePorts
from magmsk_hdl.blind.burst_decoder.program.trellis import Trellis
from magmsk_hdl.blind.burst_decoder.program.weighting import Symbols
from magmsk_hdl.sequencer.instructions import Part


class Fit(Part):
    """Follows `levels.fit_levels`, for the trellis's block."""

    ports: CodePorts
    symbols: Symbols
    trellis: Trellis

    delta_a: int
    significance: int
    saving: int

    def __init__(self, trellis: Trellis) -> None:
        self.ports, self.symbols, self.trellis = trellis.ports, trellis.symbols, trellis

    def run(self, code: int) -> None:
        self.ports.encoder_code = code
        for index in range(0, self.symbols.length, len(UNROLLED)):
            for ahead in UNROLLED:
                self.ports.encoder_bit = self.trellis.block[index + ahead]
        correlation = squares = contrary = total_snr = 0
        for index in range(self.symbols.length):
            magnitude = self.symbols.weighted[index] * (-self.trellis.block[index] | 1)
            snr = self.symbols.snrs[index]
            excess = model.excess_of(magnitude, snr)
            correlation += excess * (-self.ports.amplitude_bit | 1)
            squares += excess * excess
            contrary -= min(magnitude, 0)
            total_snr += snr
        correlation = max(correlation, 0)
        self.delta_a = model.delta_a_of(correlation, total_snr)
        self.significance = model.significance_of(correlation, squares)
        self.saving = model.saving_of(correlation, self.delta_a, contrary)
