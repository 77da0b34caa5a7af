"""Every block, under the one name that it has in the model, the RTL, the vectors and the docs."""

from collections.abc import Iterable, Mapping

from magmsk.errors import listed, unknown
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.blocks.ais.deframer import DeframerSpec
from magmsk_cosim.blocks.ais.framer import FramerSpec
from magmsk_cosim.blocks.blind.burst_cutter import BurstCutterSpec
from magmsk_cosim.blocks.blind.burst_decoder import BurstDecoderSpec
from magmsk_cosim.blocks.blind.burst_finder import BurstFinderSpec
from magmsk_cosim.blocks.blind.channel_filter import ChannelFilterSpec
from magmsk_cosim.blocks.fec.conv_encoder import ConvEncoderSpec
from magmsk_cosim.blocks.fec.depuncturer import DepuncturerSpec
from magmsk_cosim.blocks.fec.turbo_decoder import TurboDecoderSpec
from magmsk_cosim.blocks.fec.turbo_encoder import TurboEncoderSpec
from magmsk_cosim.blocks.fec.viterbi_decoder import ViterbiDecoderSpec
from magmsk_cosim.blocks.modem.demodulator import DemodulatorSpec
from magmsk_cosim.blocks.modem.matched_filter import MatchedFilterSpec
from magmsk_cosim.blocks.modem.modulator import ModulatorSpec
from magmsk_cosim.blocks.modem.receiver import ReceiverSpec
from magmsk_cosim.blocks.modem.transmitter import TransmitterSpec
from magmsk_cosim.blocks.tisk.tisk_modulator import TiskModulatorSpec

BLOCKS: dict[str, BlockSpec] = {
    spec.name: spec
    for spec in (
        FramerSpec(),
        ConvEncoderSpec(),
        TurboEncoderSpec(),
        ModulatorSpec(),
        TransmitterSpec(),
        MatchedFilterSpec(),
        DemodulatorSpec(),
        DepuncturerSpec(),
        ViterbiDecoderSpec(),
        TurboDecoderSpec(),
        DeframerSpec(),
        ReceiverSpec(),
        ChannelFilterSpec(),
        BurstFinderSpec(),
        BurstCutterSpec(),
        BurstDecoderSpec(),
        TiskModulatorSpec(),
    )
}


def select_blocks(
    names: Iterable[str] = (), among: Mapping[str, BlockSpec] = BLOCKS
) -> list[BlockSpec]:
    """The named blocks in signal order; all of them if none is named. `-` may stand for `_`."""
    wanted = [name.replace("-", "_") for name in listed(names)]
    for name in wanted:
        if name not in among:
            raise unknown("block", name, among)
    return [spec for name, spec in among.items() if name in wanted or not wanted]
