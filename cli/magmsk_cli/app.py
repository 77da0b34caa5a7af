"""The commands of `magmsk`."""

from typing import Annotated

import typer

from magmsk.version import MAKER
from magmsk_cli import b210, export, lab, report, rtl, rx, scene, sim, tisk, tx

app = typer.Typer(
    help="MA-GMSK: forward error correction for AIS that legacy receivers can still read.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(tx.tx)
app.command()(rx.rx)
app.command()(scene.scene)
app.command()(sim.sim)
app.command()(rtl.cosim)
app.add_typer(rtl.vectors, name="vectors", no_args_is_help=True)
app.command()(export.verilog)
app.command()(export.bundle)
app.command()(export.registers)
app.command()(b210.connect)
app.add_typer(lab.app, name="lab", no_args_is_help=True)
app.add_typer(report.app, name="report", no_args_is_help=True)
app.add_typer(tisk.app, name="tisk", no_args_is_help=True)


@app.callback(invoke_without_command=True)
def _options(
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if show_version:
        print(MAKER)
        raise typer.Exit
