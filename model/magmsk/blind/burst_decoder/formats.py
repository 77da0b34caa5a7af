"""The burst decoder's inner formats. Samples, rail values and gains are in `config.burst`."""

from magmsk.blind.burst import TIMING_BITS
from magmsk.blind.phasors import PHASE_BITS
from magmsk.fixed import Format

#: A soft decision, and the sensitivity of the phase to the index.
DECISION = Format(True, 1, 7)
#: One over the gain, in turns for each radian.
INVERSE_GAIN = Format(False, 0, 9)
#: The gain, as it addresses the table of those inverses.
GAIN_ADDRESS = Format(False, 2, 5)
#: The gain's running mean has this many more fraction bits than a rail value.
GAIN_EXTRA_BITS = 8
#: A phase error, in turns.
ERROR = Format(True, 0, 12)
#: In turns a symbol.
FREQUENCY = Format(True, 0, 30)

#: The Kalman gains. Times an `ERROR`, each gives its estimate's format.
PHASE_GAIN = Format(False, 0, PHASE_BITS - ERROR.fraction_bits)
FREQUENCY_GAIN = Format(False, 0, FREQUENCY.fraction_bits - ERROR.fraction_bits)
TIMING_GAIN = Format(False, 2, TIMING_BITS - ERROR.fraction_bits)
#: The newest value's weight in the gain's mean, and the crosstalk between symbols.
WEIGHT = Format(False, 0, 10)

#: The noise on one rail: its standard deviation, and one over its variance.
DEVIATION, INVERSE_VARIANCE = Format(False, 4, 10), Format(False, 11, 6)
#: A gain over the noise variance. It saturates, since a strong signal's errors are not the noise.
PRECISION = Format(False, 6, 5)
#: Natural logarithms: weighted values, SNRs, metrics, evidence and thresholds.
NATS = Format(True, 13, 4)
NAT = 1 << NATS.fraction_bits
#: `config.llr` counts in units of 2 to the power of this many nats.
LLR_UNIT_BITS = 3

#: The record's measurements.
DELTA_A = Format(False, 1, 8)
NOISE = Format(False, 2, 14)

# Kernels and the sequencer's program shift by these.
DECISION_BITS, INVERSE_GAIN_BITS = DECISION.fraction_bits, INVERSE_GAIN.fraction_bits
ERROR_BITS, PHASE_GAIN_BITS = ERROR.fraction_bits, PHASE_GAIN.fraction_bits
WEIGHT_BITS, DELTA_A_BITS = WEIGHT.fraction_bits, DELTA_A.fraction_bits
FREQUENCY_EXTRA_BITS = FREQUENCY.fraction_bits - PHASE_BITS
