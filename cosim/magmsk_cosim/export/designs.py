"""Every design by name: the blocks, and the two that join blocks and need an adapter."""

from collections.abc import Iterable

from magmsk_cosim.b210.b210_core import B210CoreSpec
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.blocks import BLOCKS, select_blocks
from magmsk_cosim.blocks.blind.blind_receiver import BlindReceiverSpec

#: Too large to build for each check that every block gets.
ASSEMBLIES: dict[str, BlockSpec] = {
    spec.name: spec for spec in (BlindReceiverSpec(), B210CoreSpec())
}


def select_specs(names: Iterable[str] = ()) -> list[BlockSpec]:
    """The named designs in signal order; all of them if none is named."""
    return select_blocks(names, BLOCKS | ASSEMBLIES)
