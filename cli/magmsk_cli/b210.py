"""`magmsk connect`, and `magmsk cosim b210_core --recording`. They import the RTL only when run."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

from magmsk import Code, Config, InputError
from magmsk.files.access import blaming
from magmsk.rx.core_bank import NO_AUDIO, core_input
from magmsk.rx.tuning import corrected, plan
from magmsk_cli import common
from magmsk_cli.interrupt import Interrupt
from magmsk_cli.reception import MessagePrinter, TuningOptions


def connect(
    checkout: Annotated[Path, typer.Argument(help="Your checkout of EttusResearch/uhd.")],
    channels: common.ChannelsOption = 1,
    without: Annotated[
        Code | None, typer.Option(case_sensitive=False, help="Leave this code's decoder out.")
    ] = None,
    config: common.ConfigOption = None,
) -> None:
    """Put b210_core into radio 0 of Ettus's design for the B210."""
    from magmsk_cosim import verilog
    from magmsk_cosim.ettus.connect import connect

    lengths = common.load_config(config)
    changed = connect(
        checkout, lambda: verilog("b210_core", lengths, without=without, channels=channels)
    )
    for path in changed:
        common.note(f"wrote {path}")
    build = f"run `make B210` in {checkout / 'fpga/usrp3/top/b200'}"
    common.note(f"{'' if changed else 'nothing to change; '}to build the image, {build}")


def cosimulate_recording(
    file: str, tuned: TuningOptions, config: Config, folder: Path, seed: int
) -> NoReturn:
    from magmsk_cosim.b210.recording import run_recording

    show = MessagePrinter()
    with tuned.open(file) as recording, Interrupt() as interrupt:
        with blaming(recording.name):
            if recording.is_audio:
                raise InputError(NO_AUDIO)
            center = tuned.center_of(recording)
            tunings = plan(recording.rate, tuned.offset_hz, center, tuned.channel, is_audio=False)
            tunings, rate = corrected(tunings, tuned.ppm, recording.rate)
        pieces = core_input(interrupt.ending(recording.pieces), rate, tunings, common.note)
        channels = [each.channel for each in tunings]
        with common.progress_bar() as bar:
            bar(f"building the core for channel {' and '.join(channels)}", 0, None)
            verdict = run_recording(
                *(pieces, channels, config, folder, show),
                progress=lambda seconds: bar("simulating", 0, None, f"{seconds:.2f} s"),
                seed=seed,
            )
    common.note(
        f"{recording.name}: {show.count} messages from the RTL and {verdict.compared} from the "
        f"model, {verdict.mismatches} mismatches, {verdict.clocks:,} clocks"
    )
    if verdict.problem:
        common.note(f"FAIL {verdict.problem}")
    elif not verdict.compared:
        common.note("no message was compared; `magmsk rx` on this recording may say why")
    if verdict.waveform:
        common.note(f"  waveform: {verdict.waveform}")
    raise typer.Exit(1 if verdict.problem else 130 if interrupt.has_come else 0)
