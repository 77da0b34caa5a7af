"""`magmsk sim`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from magmsk import Channel, Code, InputError, Link, Workers, read_result, replay, simulate
from magmsk.modem.modulator import DELTA_A
from magmsk.sim.conditions import CONDITIONS, under
from magmsk.sim.driver import Point, Stop
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.result_file import point_record
from magmsk_cli import common

_ROW = "{:>10}{:>14}{:>9}{:>11}   {}"


def sim(
    context: typer.Context,
    esn0: Annotated[
        str | None, typer.Option(metavar="START:STOP:STEP", help="In dB; STOP is included.")
    ] = None,
    profile: Annotated[str, typer.Option(help="air or paper.")] = "air",
    code: common.CodeOption = Code.CONV,
    delta_a: common.DeltaAOption = DELTA_A,
    condition: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"Run magmsk rx on recordings: {', '.join(CONDITIONS)}."),
    ] = None,
    arith: Annotated[
        str, typer.Option(help="fixed (bit-true) or float (joint trellis).")
    ] = "fixed",
    list_size: Annotated[
        int, typer.Option("--list", help="Let the CRC choose among this many candidates.")
    ] = 1,
    payload_bytes: Annotated[
        int, typer.Option("--bytes", help="The payload's length.")
    ] = Link.payload_bytes,
    channel: Annotated[str, typer.Option(help="awgn, rician or rayleigh.")] = "awgn",
    k_factor: Annotated[float, typer.Option(help="Rician K, in dB.")] = Channel.k_factor_db,
    doppler: Annotated[
        float, typer.Option(help="The largest Doppler shift, in Hz.")
    ] = Channel.doppler_hz,
    backoff: Annotated[
        float | None, typer.Option(help="Add an amplifier, this many dB from saturation.")
    ] = None,
    level: Annotated[
        float, typer.Option(help="The signal at the converter, in dBFS.")
    ] = INPUT_LEVEL_DBFS,
    config: common.ConfigOption = None,
    errors: Annotated[
        int, typer.Option(help="Stop a point after this many lost packets,")
    ] = Stop.errors,
    packets: Annotated[
        int,
        typer.Option(
            parser=common.parse_count, metavar="COUNT", help="or this many sent, such as 2e7."
        ),
    ] = Stop.packets,
    seed: common.SeedOption = 1,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A JSON result file. An existing one is continued."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
    jobs: common.JobsOption = None,
    scheduler: common.SchedulerOption = None,
    replay_from: common.ReplayOption = None,
    packet: common.PacketOption = None,
) -> None:
    """Measure the packet error rate, with ideal synchronisation or under a --condition."""
    if replay_from:
        unused = context.params.keys() - {"replay_from", "esn0", "packet", "as_json"}
        common.refuse_given(context, unused, "with --replay, which takes the file's settings")
        _show_replay(
            replay_from, common.parse_range("--esn0", esn0) if esn0 else [], packet, as_json
        )
        return
    if esn0 is None or packet is not None:
        raise InputError("give --esn0 to simulate, or --replay FILE to see one packet again")
    medium = Channel(channel.lower(), k_factor, doppler, backoff)
    link = Link(profile.lower(), code, delta_a, payload_bytes, medium)
    if condition is not None:
        link = under(condition := condition.lower(), link).link
    if link.channel.fading != "rician":
        common.refuse_given(context, ["k_factor"], "without --channel rician")
    if link.channel.fading == "awgn":
        common.refuse_given(context, ["doppler"], "without a fading --channel")
    if arith.lower() == "float":
        common.refuse_given(context, ["config", "level"], "with --arith float")
    titles = "Es/N0 (dB)", "packets", "errors", "PER", "95% interval"
    heading = [] if as_json else [_ROW.format(*titles)]

    with Workers(jobs, scheduler) as workers, common.progress_bar() as update:

        def show(point: Point, is_finished: bool) -> None:
            if not is_finished:
                share = max(point.errors / errors, point.packets / packets)
                detail = f"{point.errors} lost of {point.packets:,}"
                update(f"{point.esn0_db:g} dB", min(share, 1), 1, detail)
            elif as_json:
                print(json.dumps(point_record(point)), flush=True)
            else:
                counts = f"{point.esn0_db:g}", f"{point.packets:,}", point.errors
                interval = "{:.2e} to {:.2e}".format(*point.interval)
                row = _ROW.format(*counts, f"{point.per:.2e}", interval)
                print(*heading, row, sep="\n", flush=True)
                heading.clear()

        simulate(
            link,
            common.parse_range("--esn0", esn0),
            condition=condition,
            arith=arith.lower(),
            config=common.load_config(config),
            level_dbfs=level,
            list_size=list_size,
            errors=errors,
            packets=packets,
            seed=seed,
            path=output,
            command=common.command_line(),
            workers=workers,
            progress=show,
        )


def _show_replay(path: Path, esn0_db: list[float], packet: int | None, as_json: bool) -> None:
    result = read_result(path)
    for value in esn0_db or (None,):
        facts = replay(result, value, packet).describe()
        lines = (f"{name.replace('_', ' '):<24}{fact}" for name, fact in facts.items())
        print(json.dumps(facts) if as_json else "\n".join(lines))
