"""`turbo_encoder` on the bench."""

from magmsk.fec.codes import Code
from magmsk_cosim.blocks.fec.encoder import EncoderSpec
from magmsk_hdl.fec.turbo_encoder import TurboEncoder


class TurboEncoderSpec(EncoderSpec):
    name, component, code = "turbo_encoder", TurboEncoder, Code.TURBO
