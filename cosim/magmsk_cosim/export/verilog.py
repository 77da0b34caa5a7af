# amaranth: UnusedElaboratable=no
"""Verilog by name, of each design; and the listing of a design's program."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.device.messages import CODES
from magmsk.errors import InputError, listed
from magmsk.fec.codes import Code
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export.designs import select_specs
from magmsk_hdl.b210.b210_core import NAME
from magmsk_hdl.blind.burst_decoder.burst_decoder import BurstDecoder
from magmsk_hdl.lib.verilog import to_verilog
from magmsk_hdl.parallelism import CHOICES, FASTEST
from magmsk_hdl.sequencer.listing import listing


def select_designs(names: Sequence[str]) -> list[str]:
    """Those named; or every block, and the core, which has `blind_receiver` in it."""
    return [spec.name for spec in select_specs(names)] if listed(names) else [*BLOCKS, NAME]


def verilog(
    block: str,
    config: Config = DEFAULT_CONFIG,
    *,
    without: str | None = None,
    correlator_lanes: int | None = None,
    viterbi_acs: int | None = None,
    turbo_acs: int | None = None,
    channels: int = 1,
) -> str:
    """Verilog-2001 for the named block. `b210_core` can be built `without` one code's decoder.

    It has one AIS channel, or two `channels`. The other arguments trade area for clocks, in a
    design that has such units.
    """
    (spec,) = select_specs([block])
    name, make = spec.name, partial(spec.component, config)
    if without is not None:
        if name != NAME or Code(without) not in CODES:
            raise InputError(f"only {NAME} can be built without a decoder: {' or '.join(CODES)}")
        make = partial(make, [code for code in CODES if code != without])
    if channels != 1:
        if name != NAME:
            raise InputError(f"only {NAME} can be built with two channels")
        make = partial(make, channels=channels)
    given = zip(CHOICES, (correlator_lanes, viterbi_acs, turbo_acs), strict=True)
    if chosen := {key: value for key, value in given if value is not None}:
        defaults = {k: n for k, n in getattr(make(), "parameters", {}).items() if k in CHOICES}
        if unknown := chosen.keys() - defaults.keys():
            raise InputError(f"{name} has no parameter {' or '.join(sorted(unknown))}")
        make = partial(make, parallelism=replace(FASTEST, **defaults | chosen))
    return to_verilog(name, make(), config)


WITH_PROGRAM = ("burst_decoder", "blind_receiver", NAME)


def program_listing(
    design: str, config: Config = DEFAULT_CONFIG, without: Code | None = None
) -> str:
    if select_specs([design])[0].name not in WITH_PROGRAM:
        raise InputError(f"{design} has no program to list; {', '.join(WITH_PROGRAM)} have one")
    return listing(BurstDecoder(config, [code for code in CODES if code != without]).program())
