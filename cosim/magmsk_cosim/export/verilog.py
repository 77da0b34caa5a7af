# amaranth: UnusedElaboratable=no
"""Verilog by name, of each design; and the listing of a design's program."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from amaranth.lib import wiring

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.device.messages import CODES
from magmsk.errors import InputError, listed
from magmsk.fec.codes import Code
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export.designs import select_specs
from magmsk_cosim.export.integration import ports_of
from magmsk_hdl.axi.axi_modem import NAME as AXI_MODEM
from magmsk_hdl.axi.axi_modem import AxiModem
from magmsk_hdl.axi.stream_block import AxiStreamBlock
from magmsk_hdl.b210.b210_core import NAME
from magmsk_hdl.blind.burst_decoder.burst_decoder import BurstDecoder
from magmsk_hdl.lib.verilog import to_verilog
from magmsk_hdl.parallelism import CHOICES, FASTEST
from magmsk_hdl.sequencer.listing import listing

MODEMS = (NAME, AXI_MODEM)
WITH_PROGRAM = ("burst_decoder", "blind_receiver", *MODEMS)


def select_designs(names: Sequence[str]) -> list[str]:
    """Those named; or every block, and the core, which has `blind_receiver` in it."""
    return [spec.name for spec in select_specs(names)] if listed(names) else [*BLOCKS, NAME]


def own_name(design: str) -> str:
    is_modem = design.lower().replace("-", "_") == AXI_MODEM
    return AXI_MODEM if is_modem else select_specs([design])[0].name


def component(design: str, config: Config, **options: Any) -> wiring.Component:
    """A design with its default ports."""
    make = AxiModem if design == AXI_MODEM else select_specs([design])[0].component
    return make(config, **options)


def verilog(
    block: str,
    config: Config = DEFAULT_CONFIG,
    *,
    name: str | None = None,
    axi: bool = False,
    without: str | None = None,
    correlator_lanes: int | None = None,
    viterbi_acs: int | None = None,
    turbo_acs: int | None = None,
    channels: int = 1,
    clock_rate: float | None = None,
) -> str:
    """Verilog-2001 for a block or a modem, whose modules all begin with `name`.

    `axi` gives a block AXI4-Stream ports. A modem can be built `without` one code's decoder, and
    for two `channels`. The lanes and ACS units trade area for clocks.
    """
    block = own_name(block)
    make, modems = partial(component, block, config), " and ".join(MODEMS)
    if axi and block not in (*BLOCKS, AXI_MODEM):
        raise InputError(f"{block} has no streams to put on AXI; export {AXI_MODEM} instead")
    if without is not None:
        if block not in MODEMS or Code(without) not in CODES:
            raise InputError(f"only {modems} can be built without a decoder: {' or '.join(CODES)}")
        make = partial(make, codes=[code for code in CODES if code != without])
    if channels != 1:
        if block not in MODEMS:
            raise InputError(f"only {modems} can be built with two channels")
        make = partial(make, channels=channels)
    if clock_rate is not None:
        if block != AXI_MODEM:
            raise InputError(f"only {AXI_MODEM} is built for a clock rate")
        make = partial(make, clock_rate=clock_rate)
    given = zip(CHOICES, (correlator_lanes, viterbi_acs, turbo_acs), strict=True)
    if chosen := {key: value for key, value in given if value is not None}:
        defaults = {k: n for k, n in getattr(make(), "parameters", {}).items() if k in CHOICES}
        if unknown := chosen.keys() - defaults.keys():
            raise InputError(f"{block} has no parameter {' or '.join(sorted(unknown))}")
        make = partial(make, parallelism=replace(FASTEST, **defaults | chosen))
    design = AxiStreamBlock(make()) if axi and block in BLOCKS else make()
    if any(port.name == name for port in ports_of(design)):
        raise InputError(f"the name {name!r} is that of a port")
    return to_verilog(block if name is None else name, design, config)


def program_listing(
    design: str, config: Config = DEFAULT_CONFIG, without: Code | None = None
) -> str:
    if own_name(design) not in WITH_PROGRAM:
        raise InputError(f"{design} has no program to list; {', '.join(WITH_PROGRAM)} have one")
    return listing(BurstDecoder(config, [code for code in CODES if code != without]).program())
