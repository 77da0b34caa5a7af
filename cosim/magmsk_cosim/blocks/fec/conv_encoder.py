"""`conv_encoder` on the bench."""

from magmsk.fec.codes import Code
from magmsk_cosim.blocks.fec.encoder import EncoderSpec
from magmsk_hdl.fec.conv_encoder import ConvEncoder


class ConvEncoderSpec(EncoderSpec):
    name, component, code = "conv_encoder", ConvEncoder, Code.CONV
