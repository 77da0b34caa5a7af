"""`magmsk verilog`, `magmsk bundle` and `magmsk registers`. They import the RTL only when run."""

from pathlib import Path
from typing import Annotated

import typer

from magmsk import Code, InputError
from magmsk.device.register_files import WRITERS
from magmsk.files.access import is_standard_stream, write_text
from magmsk_cli import common


def verilog(
    block: Annotated[str, typer.Argument(help="The block, which becomes the top module.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")],
    config: common.ConfigOption = None,
    name: Annotated[
        str | None, typer.Option(help="The top module, and the prefix of all inner ones.")
    ] = None,
    axi: Annotated[bool, typer.Option("--axi", help="Give the block AXI4-Stream ports.")] = False,
    waivers: Annotated[
        Path | None, typer.Option(help="Also write the waivers for Verilator's -Wall, as .vlt.")
    ] = None,
    clock_rate: Annotated[
        str | None, typer.Option(help="Of axi_modem, in Hz: 30.72M, the default, or more.")
    ] = None,
    without: Annotated[
        Code | None,
        typer.Option(case_sensitive=False, help="Leave this code's decoder out of a modem."),
    ] = None,
    channels: common.ChannelsOption = 1,
    listing: Annotated[
        Path | None,
        typer.Option(help="Also write the sequencer's instructions, under their source lines."),
    ] = None,
    correlator_lanes: Annotated[
        int | None, typer.Option(help="The burst finder's lanes: 5, 10, 14, 22, 41 or 82.")
    ] = None,
    viterbi_acs: Annotated[
        int | None, typer.Option(help="The Viterbi decoder's ACS units: 4, 8 or 16.")
    ] = None,
    turbo_acs: Annotated[
        int | None, typer.Option(help="The turbo decoder's ACS units: 8 or 16.")
    ] = None,
) -> None:
    """Export a block, b210_core or axi_modem as Verilog-2001."""
    import magmsk_cosim
    from magmsk_cosim.export import integration
    from magmsk_cosim.export.verilog import program_listing

    lengths = common.load_config(config)
    source = magmsk_cosim.verilog(
        block,
        lengths,
        name=name,
        axi=axi,
        clock_rate=None if clock_rate is None else common.parse_hertz("--clock-rate", clock_rate),
        without=without,
        correlator_lanes=correlator_lanes,
        viterbi_acs=viterbi_acs,
        turbo_acs=turbo_acs,
        channels=channels,
    )
    if listing:
        write_text(listing, program_listing(block, lengths, without))
    if waivers:
        write_text(
            waivers,
            integration.waivers(
                f"{name or block}.v" if is_standard_stream(output) else output.name
            ),
        )
    write_text(output, source)


def bundle(
    blocks: common.BlocksArgument = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")] = Path(
        "build/verilog"
    ),
    config: common.ConfigOption = None,
    cases: Annotated[
        list[str] | None, typer.Option("--case", help="In place of the shipped ones. Repeatable.")
    ] = None,
    clock_rate: Annotated[str, typer.Option(help="Of the constraints and axi_modem.")] = "30.72M",
) -> None:
    """Write Verilog with its vectors, benches, templates and FuseSoC cores."""
    from magmsk_cosim.export.bundle import write_bundle

    hertz = common.parse_hertz("--clock-rate", clock_rate)
    written = write_bundle(output, blocks or [], common.load_config(config), cases or [], hertz)
    print(f"{output}: {', '.join(written)}")


def registers(
    output: Annotated[Path, typer.Option("--output", "-o", help="A .h or an .rdl file.")],
    format: Annotated[str | None, typer.Option(help="h or rdl. Default: the extension.")] = None,
) -> None:
    """Write the modem's register map as a C header or as SystemRDL."""
    if not (write := WRITERS.get((format or output.suffix[1:]).lower())):
        raise InputError("name a .h or an .rdl file, or give --format h or rdl")
    write_text(output, write())
