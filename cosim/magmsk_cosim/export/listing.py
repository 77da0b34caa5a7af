# amaranth: UnusedElaboratable=no
"""The listing of the program in a design's sequencer."""

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.device.messages import CODES
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk_cosim.export.verilog import select_designs
from magmsk_hdl.b210.b210_core import NAME
from magmsk_hdl.blind.burst_decoder.burst_decoder import BurstDecoder
from magmsk_hdl.sequencer.listing import listing

WITH_PROGRAM = ("burst_decoder", NAME)


def program_listing(
    design: str, config: Config = DEFAULT_CONFIG, without: Code | None = None
) -> str:
    if select_designs([design])[0] not in WITH_PROGRAM:
        raise InputError(f"{design} has no program to list; {' and '.join(WITH_PROGRAM)} have one")
    return listing(BurstDecoder(config, [code for code in CODES if code != without]).program())
