"""The program's side of the units' ports."""

from magmsk.fec.codes import Code
from magmsk_hdl.sequencer.instructions import Input, Output, Part

NONE, CONV, TURBO = (code.number for code in Code)
#: A block's length is a multiple of 8, so the tightest loops are unrolled 8 times.
UNROLLED = range(8)


class FilterPorts(Part):
    """Those of `BurstFilter`."""

    filter_is_wideband: Output
    filter_symbol: Output
    filter_timing: Output
    rotation_phase: Output
    rotated_x: Input
    rotated_y: Input


class CodePorts(Part):
    """Those of `CodeUnits`."""

    block_length: Output
    fillers: Input
    depuncturer_setup: Output
    turbo_setup: Output
    sign_llr: Output
    level_llr: Output
    turbo_llr: Input
    viterbi_bit: Input
    is_watching: Output
    watched_state: Output
    watched_difference: Input
    survivor_place: Output
    survivor: Input
    encoder_code: Output
    encoder_bit: Output
    amplitude_bit: Input
    deframer_bit: Output
    deframed: Input
