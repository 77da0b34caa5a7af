"""Every block, under the one name that it has in the model, the RTL, the vectors and the docs."""

from collections.abc import Iterable

from magmsk.errors import listed, unknown
from magmsk_cosim.blocks import burst_decoder, front, receive, tisk, transmit
from magmsk_cosim.blocks.spec import BlockSpec

BLOCKS: dict[str, BlockSpec] = {
    spec.name: spec
    for spec in (
        transmit.FramerSpec(),
        transmit.ConvEncoderSpec(),
        transmit.TurboEncoderSpec(),
        transmit.ModulatorSpec(),
        transmit.TransmitterSpec(),
        receive.MatchedFilterSpec(),
        receive.DemodulatorSpec(),
        receive.DepuncturerSpec(),
        receive.ViterbiDecoderSpec(),
        receive.TurboDecoderSpec(),
        receive.DeframerSpec(),
        receive.ReceiverSpec(),
        front.ChannelFilterSpec(),
        front.BurstFinderSpec(),
        front.BurstCutterSpec(),
        burst_decoder.BurstDecoderSpec(),
        tisk.TiskModulatorSpec(),
    )
}


def select_blocks(names: Iterable[str] = ()) -> list[BlockSpec]:
    """The named blocks in signal order; all of them if none is named. `-` may stand for `_`."""
    wanted = [name.replace("-", "_") for name in listed(names)]
    for name in wanted:
        if name not in BLOCKS:
            raise unknown("block", name, BLOCKS)
    return [spec for name, spec in BLOCKS.items() if name in wanted or not wanted]
