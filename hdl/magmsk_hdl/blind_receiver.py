"""The blind receive chain: a stream of samples in, a record of each decoded burst out."""

from collections.abc import Sequence

from amaranth.lib import stream, wiring

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fixed import BIT
from magmsk_hdl import words
from magmsk_hdl.streams import layout_of, shape_of

TIME_BITS = 32


class BlindReceiver(wiring.Component):
    """The ports of the blind receiver."""

    def __init__(self, config: Config, codes: Sequence[Code] = (Code.CONV, Code.TURBO)) -> None:
        self.config, self.codes = config, codes
        sample = wiring.In(shape_of(config.rx_sample))
        super().__init__(
            {
                "strobe": wiring.In(1),
                "i": sample,
                "q": sample,
                "time": wiring.In(TIME_BITS),
                "o": wiring.Out(stream.Signature(layout_of({**words.PAYLOAD, "last": BIT}))),
                **dict.fromkeys(("found", "failed", "dropped", "idle", "hungry"), wiring.Out(1)),
            }
        )
