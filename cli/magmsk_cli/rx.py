"""`magmsk rx`."""

import math
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from magmsk import InputError
from magmsk.files.access import blaming
from magmsk.files.burst_file import saving_bursts
from magmsk.files.pictures import picture_format
from magmsk.rx.message import ramp_time
from magmsk.rx.receive import choose, receive_bursts
from magmsk.rx.received_burst import ReceivedBurst
from magmsk.satellite.methods import NAMES
from magmsk_cli import common
from magmsk_cli.interrupt import Interrupt
from magmsk_cli.reception import MessagePrinter, TuningOptions


def _plotting_order(burst: ReceivedBurst, at: float | None) -> float:
    """The nearest burst to `at`; or the first that decoded, or else the first that did not."""
    return abs(ramp_time(burst.position) - at) if at is not None else burst.message is None


@common.with_options(TuningOptions)
def rx(
    tuned: TuningOptions,
    file: Annotated[str, typer.Argument(help="A recording, or - for standard input.")],
    audio: Annotated[
        bool, typer.Option("--audio", help="Two discriminators: A on the left and B on the right.")
    ] = False,
    satellite: Annotated[
        bool, typer.Option("--satellite", help="Follow Doppler, and separate bursts that collide.")
    ] = False,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"With --satellite: {', '.join(NAMES)}.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Take only each decoder's first candidate.")
    ] = False,
    arith: Annotated[
        common.Arithmetic, typer.Option(help="Bit-true, or the floating-point reference.")
    ] = common.Arithmetic.FIXED,
    core: Annotated[
        bool, typer.Option("--core", help="Run just what the FPGA core runs, with its limits.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object a line, with measurements.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the first burst: .png, .svg or .pdf.")
    ] = None,
    plot_at: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Draw the burst nearest to this time.")
    ] = None,
    save_bursts: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each burst's I/Q, as annotated SigMF."),
    ] = None,
    config: common.ConfigOption = None,
) -> None:
    """Decode AIS and MA-GMSK from a recording or a pipe, and print AIVDM sentences."""
    if plot:
        picture_format(plot)
    if plot_at is not None and not (plot and math.isfinite(plot_at)):
        raise InputError("--plot-at takes a number of seconds, and needs --plot FILE")
    lengths, show = common.load_config(config), MessagePrinter(as_json)
    limits, sic = choose(strict, satellite, method, lengths, core)
    chosen, found = list[ReceivedBurst](), 0
    with (
        tuned.open(file, audio) as recording,
        saving_bursts(save_bursts, file) if save_bursts else nullcontext(None) as save,
        Interrupt() as interrupt,
    ):
        with blaming(recording.name):
            bursts = receive_bursts(
                interrupt.ending(recording.pieces),
                recording.rate,
                offset=tuned.offset_hz,
                center=tuned.center_of(recording),
                channel=tuned.channel,
                ppm=tuned.ppm,
                audio=audio,
                with_excerpts=bool(save),
                limits=limits,
                satellite=sic,
                arith=arith,
                core=core,
                config=lengths,
                warn=lambda text: common.note(f"{recording.name}: {text}"),
            )
        for burst in bursts:
            found += 1
            if save:
                save(burst)
            if burst.message:
                show(burst.message)
            if plot:
                chosen = [min([*chosen, burst], key=lambda each: _plotting_order(each, plot_at))]
    if show.count:
        common.note(f"{recording.name}: {show.count} message{'s' * (show.count > 1)}")
    if plot and chosen:
        from magmsk.report.burst_plot import plot_burst

        plot_burst(chosen[0], plot)
    for unwritten in filter(None, [] if found else [plot, save_bursts]):
        common.note(f"{unwritten}: not written, since no burst was found")
    if interrupt.has_come:
        raise typer.Exit(130)
