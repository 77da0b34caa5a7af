"""`magmsk scene`."""

from typing import Annotated

import typer

from magmsk import SatelliteScene, write_scene
from magmsk.files.access import output_name
from magmsk.sim.scene_file import HORIZON_ESN0_DB
from magmsk_cli import common

_USUAL = SatelliteScene()


def scene(
    context: typer.Context,
    output: common.SamplesOption,
    seconds: Annotated[float, typer.Option(help="The recording's length.")] = 10,
    height_km: Annotated[float, typer.Option(help="The satellite's height.")] = _USUAL.height_km,
    load: Annotated[float, typer.Option(help="Bursts a slot, on average.")] = _USUAL.load,
    share: Annotated[
        float, typer.Option(help="Of the ships, from 0 to 1, that send MA-GMSK.")
    ] = _USUAL.share,
    code: common.CodeOption = _USUAL.code,
    delta_a: common.DeltaAOption = _USUAL.delta_a,
    long_range: Annotated[
        bool, typer.Option("--long-range", help="Message 27 on channel 75 or 76.")
    ] = False,
    esn0_db: Annotated[
        float, typer.Option("--esn0", help="Of an average ship on the horizon, in dB.")
    ] = HORIZON_ESN0_DB,
    spread_db: Annotated[
        float, typer.Option(help="The standard deviation of the ships' power.")
    ] = _USUAL.spread_db,
    index_spread: Annotated[
        float, typer.Option(help="A plain ship's modulation index is off by up to this.")
    ] = _USUAL.index_spread,
    rate: common.RateOption = str(_USUAL.rate),
    offset: common.OffsetOption = str(_USUAL.offset),
    format: common.FormatOption = None,
    seed: common.SeedOption = 1,
) -> None:
    """Write what a satellite receives from the ships below it. SigMF annotates each burst."""
    if share == 0:
        common.refuse_given(context, ["code", "delta_a"], "without a --share above 0")
    ships = SatelliteScene(
        height_km=height_km,
        load=load,
        share=share,
        code=code,
        delta_a=delta_a,
        long_range=long_range,
        spread_db=spread_db,
        index_spread=index_spread,
        rate=common.parse_hertz("--rate", rate),
        offset=common.parse_hertz("--offset", offset),
    )
    sent = write_scene(
        output, ships, seconds, esn0_db=esn0_db, seed=seed, format=format, warn=common.note
    )
    common.note(
        f"{output_name(output)}: {len(sent)} bursts at {ships.rate:.10g} S/s, "
        f"around {(ships.frequency - ships.offset) / 1e6:.10g} MHz"
    )
