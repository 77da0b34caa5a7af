"""`magmsk lab`."""

import secrets
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from magmsk import Code, InputError, write_samples
from magmsk.ais.channels import CHANNELS
from magmsk.arrays import Array
from magmsk.device import open_b210
from magmsk.files.access import output_name
from magmsk.files.samples import write_audio
from magmsk.lab.plan import Plan, plan_of, read_plan, write_plan
from magmsk.lab.send import audio_of, samples_of, send_plan
from magmsk.modem.modulator import DELTA_A, SAMPLE_RATE
from magmsk.sim.legacy_programs import AUDIO_RATE
from magmsk_cli import common

app = typer.Typer(help="Measure any AIS receiver's packet error rate, as the paper does.")
_PlanOption = Annotated[Path, typer.Option("--plan", metavar="FILE", help="Lists what was sent.")]
_PLAN = Path("lab.json")
_FOR_FILES = ["output", "format", "rate", "offset", "esn0", "audio", "pause"]


@app.command()
def send(
    context: typer.Context,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A sample file, as for tx. Or give --b210."),
    ] = None,
    b210: Annotated[
        str | None, typer.Option(metavar="ARGS", help="Send with the core: UHD's, as fpga=FILE.")
    ] = None,
    codes: Annotated[
        list[Code] | None,
        typer.Option("--code", case_sensitive=False, help="Repeatable. Default: none and conv."),
    ] = None,
    delta_as: Annotated[
        list[float] | None, typer.Option("--delta-a", help="Repeatable. Default: 0.4.")
    ] = None,
    levels: Annotated[
        str, typer.Option(metavar="START:STOP:STEP", help="Gains of at most 0 dB.")
    ] = "0",
    attenuator: Annotated[
        str | None,
        typer.Option(metavar="START:STOP:STEP", help="Or pause for each of these settings."),
    ] = None,
    bursts: Annotated[int, typer.Option(help="Of each signal at each level.")] = 1000,
    equal_mean_power: common.EqualPowerOption = False,
    seed: Annotated[
        int | None, typer.Option(help="Picks the messages. Default: a new one, so no old log fits.")
    ] = None,
    plan_file: _PlanOption = _PLAN,
    format: common.FormatOption = None,
    rate: common.RateOption = str(SAMPLE_RATE),
    offset: common.OffsetOption = "0",
    pause: Annotated[float, typer.Option(help="In a file: seconds for each setting.")] = 5,
    esn0: Annotated[
        float | None, typer.Option(help="In a file: add noise, for this Es/N0 at 0 dB.")
    ] = None,
    audio: Annotated[
        bool, typer.Option("--audio", help="Write an FM discriminator's output, as WAV.")
    ] = False,
    frequency: Annotated[str, typer.Option(help="With --b210, in Hz.")] = str(CHANNELS["A"]),
    tx_gain: Annotated[float, typer.Option(help="With --b210: its gain at a level of 0 dB.")] = 0,
) -> None:
    """Send numbered position reports in every second slot, to a file or through a B210."""
    if attenuator is not None:
        common.refuse_given(context, ["levels"], "with --attenuator")
    option, text = ("--levels", levels) if attenuator is None else ("--attenuator", attenuator)
    signals = codes or [Code.NONE, Code.CONV], delta_as or [DELTA_A]
    steps = plan_of(*signals, common.parse_range(option, text), bursts)
    plan = Plan(
        steps,
        attenuator is not None,
        equal_mean_power,
        secrets.randbits(31) if seed is None else seed,
    )
    if b210 is not None:
        common.refuse_given(context, _FOR_FILES, "with --b210")
        _send_by_radio(plan, plan_file, b210, common.parse_hertz("--frequency", frequency), tx_gain)
        return
    if output is None:
        raise InputError("give -o FILE, or --b210 ARGS")
    common.refuse_given(context, ["frequency", "tx_gain"], "without --b210")
    common.refuse_given(context, ["format", "rate", "offset"] * audio, "with --audio")
    common.refuse_given(context, ["pause"] * (attenuator is None), "without --attenuator")
    hertz = common.parse_hertz("--rate", rate)
    pieces = samples_of(plan, hertz, common.parse_hertz("--offset", offset), pause, esn0)

    def announced() -> Iterator[Array]:
        """The plan is written once the output is known to be good, and before a pipe's end."""
        write_plan(plan_file, plan)
        yield from pieces

    if audio:
        seconds = write_audio(output, audio_of(announced()), AUDIO_RATE) / AUDIO_RATE
    else:
        seconds = write_samples(output, announced(), format=format, rate=hertz) / hertz
    common.note(f"{output_name(output)}: {len(steps)} steps in {seconds:.0f} s; see {plan_file}")


def _send_by_radio(plan: Plan, file: Path, args: str, frequency: float, tx_gain: float) -> None:
    def before_step(index: int) -> None:
        step = plan.steps[index]
        if plan.starts_setting(index):
            prompt = f"Set the attenuator to {step.level_db:g}, and press Enter"
            typer.prompt(prompt, "", show_default=False, err=True)
        common.note(f"step {index + 1} of {len(plan.steps)}: {step.signal} at {step.level_db:g}")

    with open_b210(frequency, args, warn=lambda _: None) as modem:
        # So far as it was sent: a run that ends early must not leave an older plan.
        write_plan(file, replace(plan, steps=[replace(plan.steps[0], sent=0)]))
        common.note(f"This transmits on {frequency / 1e6:.10g} MHz. Use a cable, or get authority.")
        for done in send_plan(modem, plan, tx_gain, before_step):
            write_plan(file, done)
            if missing := done.steps[-1].bursts - done.steps[-1].sent:
                common.note(f"  {missing} bursts were not sent, and will not count as lost")


@app.command()
def score(
    log: Annotated[Path, typer.Argument(help="The receiver's NMEA; - for standard input.")],
    plan_file: _PlanOption = _PLAN,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")] = Path(
        "build/report"
    ),
) -> None:
    """Give each step's packet error rate, as a table and as a page with a plot."""
    from magmsk.report.lab import lab_report

    payloads = common.load_payloads(log)  # first, since a pipe's sender may still be running
    report = lab_report(read_plan(plan_file), payloads)
    if others := report.settings["others"]:
        common.note(f"{others} of these messages are not of {plan_file}")
    common.publish(report, output)
