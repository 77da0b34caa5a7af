"""Both encoders around one buffer and one rate matcher."""

from amaranth import Cat, Module, Mux, Signal, Value

from magmsk.config import Config
from magmsk_hdl.fec.conv_encoder import conv_code_word
from magmsk_hdl.fec.encoder import Encoder, Source
from magmsk_hdl.fec.turbo_encoder import turbo_code_word


class EitherEncoder(Encoder):
    """`TurboEncoder` while `is_turbo`, and otherwise `ConvEncoder`.

    Model: `magmsk.fec.encoding.encode`. `is_turbo` must hold from a block's first bit in to its
    last bit out.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self.is_turbo = Signal()

    def code_word(self, m: Module, source: Source) -> list[Value]:
        turbo, conv = Cat(turbo_code_word(m, source)), Cat(conv_code_word(m, source))
        return list(Mux(self.is_turbo, turbo, conv))
