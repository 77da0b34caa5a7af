"""`magmsk cosim` and `magmsk vectors`.

They import the RTL packages only when run, which keeps the other commands quick to start.
"""

import gc
import shlex
import sys
from contextlib import suppress
from dataclasses import fields as dataclass_fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from magmsk import Code, InputError, example_payloads, read_result, replay
from magmsk.errors import ClosedPipe
from magmsk.modem.modulator import DELTA_A
from magmsk.sim.levels import STIMULUS_ESN0_DB
from magmsk_cli import common
from magmsk_cli.b210 import cosimulate_recording
from magmsk_cli.reception import TuningOptions

if TYPE_CHECKING:
    from magmsk_cosim import Scenario

vectors = typer.Typer(help="Make golden vectors, and check an implementation against them.")


def _scenario(
    messages: Path | None,
    config: Path | None,
    codes: list[Code] | None,
    delta_a: float,
    esn0: float,
    seed: int,
) -> "Scenario":
    from magmsk_cosim import Scenario

    lengths = common.load_config(config)
    payloads = common.load_payloads(messages) if messages else example_payloads()
    return Scenario(payloads, lengths, codes or Scenario.codes, delta_a, esn0, seed)


@common.with_options(TuningOptions)
def cosim(
    tuned: TuningOptions,
    context: typer.Context,
    blocks: common.BlocksArgument = None,
    messages: common.InputOption = None,
    config: common.ConfigOption = None,
    codes: common.CodesOption = None,
    delta_a: common.DeltaAOption = DELTA_A,
    esn0: Annotated[
        float | None, typer.Option(help="Es/N0 of the noise, in dB. Default: 7.")
    ] = None,
    seed: common.SeedOption = 1,
    replay_from: common.ReplayOption = None,
    packet: common.PacketOption = None,
    cases: Annotated[
        list[str] | None, typer.Option("--case", help="Only this case. Repeatable.")
    ] = None,
    bursts: Annotated[
        int | None, typer.Option(help="The long run of b210_core, with this many bursts.")
    ] = None,
    channels: common.ChannelsOption = 1,
    waves: Annotated[bool, typer.Option("--waves", help="Write a VCD file of each case.")] = False,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="For junit.xml and waveforms.")
    ] = Path("build/cosim"),
    recording: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Play this to b210_core, with the last options below."),
    ] = None,
    sources: Annotated[
        list[Path] | None,
        typer.Option("--dut", metavar="FILE...", help="Your own Verilog, SystemVerilog or VHDL."),
    ] = None,
    top: Annotated[
        str | None, typer.Option(help="Its top module. Default: the block's name.")
    ] = None,
    port_map: Annotated[
        Path | None, typer.Option(help="A TOML file that maps its ports to the block's.")
    ] = None,
    timeout: Annotated[
        int | None, typer.Option(help="Clocks without a transfer that count as its hang.")
    ] = None,
) -> None:
    """Run the RTL on Verilator and compare every word with the bit-true model."""
    from magmsk_cosim import Dut, cosimulate, cosimulate_packet
    from magmsk_cosim.b210.bench import StreamVerdict
    from magmsk_cosim.bench.summary import HEADING, format_row, format_summary, write_junit
    from magmsk_cosim.bench.verdict import Verdict

    gc.set_threshold(100_000)  # by default the collector takes half the time of elaboration
    tuning = [each.name for each in dataclass_fields(TuningOptions)]
    if recording is not None:
        used = {"recording", "blocks", "config", "seed", "output", *tuning}
        common.refuse_given(context, context.params.keys() - used, "with --recording")
        if blocks not in (None, [], ["b210_core"]):
            raise InputError("a recording goes through b210_core alone")
        cosimulate_recording(recording, tuned, common.load_config(config), output, seed)
    common.refuse_given(context, tuning, "without --recording")
    given: list[tuple[str, object]] = [("--esn0", esn0), ("--output", output)]
    dut = None
    if sources:
        # The files after the first reach us among the blocks, whose names have no suffix.
        sources = [*sources, *(Path(word) for word in blocks or [] if Path(word).suffix)]
        blocks = [word for word in blocks or [] if not Path(word).suffix]
        dut = Dut(sources, top, port_map, Dut.timeout if timeout is None else timeout)
        given += [("--dut", source) for source in sources]
        given += [("--top", top), ("--port-map", port_map), ("--timeout", timeout)]
    else:
        common.refuse_given(context, ["top", "port_map", "timeout"], "without --dut")
    if replay_from:
        unused = [
            "messages",
            "config",
            "codes",
            "cases",
            "delta_a",
            "seed",
            "bursts",
            "sources",
            "channels",
        ]
        common.refuse_given(context, unused, "with --replay, which takes the file's settings")
        again = replay(read_result(replay_from), esn0, packet)
        run = partial(cosimulate_packet, again, blocks or [])
        given += [("--replay", replay_from), ("--packet", packet)]
        fate = "lost" if again.is_lost else "decoded"
        common.note(f"packet {again.number} at {again.esn0_db:g} dB, which the model {fate}")
    elif packet is not None:
        raise InputError("--packet needs --replay FILE")
    else:
        scenario = _scenario(
            messages, config, codes, delta_a, STIMULUS_ESN0_DB if esn0 is None else esn0, seed
        )
        run = partial(
            cosimulate,
            blocks or [],
            scenario,
            cases=cases or [],
            bursts=bursts,
            dut=dut,
            channels=channels,
        )
        given += [
            ("--input", messages),
            ("--config", config),
            ("--delta-a", delta_a),
            ("--seed", seed),
            ("--bursts", bursts),
            ("--channels", None if channels == 1 else channels),
        ]
        given += [("--code", code) for code in codes or []]
    options = [str(word) for pair in given if pair[1] is not None for word in pair]

    def rerun(verdict: Verdict) -> str:
        case = [] if replay_from else ["--case", verdict.case]
        return shlex.join([sys.argv[0], "cosim", verdict.block, *case, *options])

    heading = [HEADING]

    def print_row(verdicts: list[Verdict]) -> None:
        with suppress(ClosedPipe):  # the status is still wanted
            print("\n".join([*heading, format_row(verdicts)]), flush=True)
        heading.clear()

    with common.progress_bar() as progress:
        outcome = run(folder=output, waves=waves, progress=progress, report=print_row)
    write_junit(output / "junit.xml", outcome, rerun)
    received = "\n".join(
        f"{each.block}, {each.case}: {each.returned} of {each.sent} messages received"
        for each in outcome.verdicts
        if isinstance(each, StreamVerdict)
    )
    with suppress(ClosedPipe):
        for paragraph in filter(None, [received, *format_summary(outcome, rerun)]):
            print(f"\n{paragraph}")
    raise typer.Exit(0 if outcome.passed else 1)


@vectors.command()
def make(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write.")],
    blocks: common.BlocksArgument = None,
    messages: common.InputOption = None,
    config: common.ConfigOption = None,
    codes: common.CodesOption = None,
    delta_a: common.DeltaAOption = DELTA_A,
    esn0: common.Esn0Option = STIMULUS_ESN0_DB,
    seed: common.SeedOption = 1,
    cases: Annotated[
        list[str] | None,
        typer.Option(
            "--case",
            help="A case of the bench, such as golden or lengths. Repeatable. Default: messages.",
        ),
    ] = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="Also write the decoders' inner values.")
    ] = False,
) -> None:
    """Write each block's input and output as $readmemh files, with a manifest."""
    from magmsk_cosim import write_vectors

    scenario = _scenario(messages, config, codes, delta_a, esn0, seed)
    written = write_vectors(output, scenario, blocks or [], cases=cases or [], trace=trace)
    common.note(f"{output}: vectors for {', '.join(written)}")


@vectors.command()
def check(
    block: Annotated[str, typer.Argument(help="The block that the dump should equal.")],
    dump: Annotated[
        Path, typer.Argument(help="A hex dump, a VCD file, or a folder of inner values.")
    ],
    folder: Annotated[Path, typer.Option("--vectors", help="The vectors' folder.")] = Path(
        "vectors"
    ),
    stream: Annotated[str, typer.Option(help="o, i, setup, or an inner value's name.")] = "o",
    fields: Annotated[
        str, typer.Option(help="What the dump holds, high to low, such as i,q.")
    ] = "",
    clock: Annotated[str | None, typer.Option(help="VCD: sample on its rising edge.")] = None,
    valid: Annotated[str | None, typer.Option(help="VCD: take a word when this is high.")] = None,
    ready: Annotated[str | None, typer.Option(help="VCD: and this, if named.")] = None,
    data: Annotated[
        list[str] | None, typer.Option(help="VCD: repeat it to join signals, high to low.")
    ] = None,
    packed: Annotated[
        int | None, typer.Option(help="Inner values: the bits of each, if a word holds several.")
    ] = None,
) -> None:
    """Compare your own implementation's output with the vectors."""
    from magmsk_cosim import VcdSignals, check_dump

    signals = None
    if clock and valid and data:
        signals = VcdSignals(clock, valid, data, ready)
    elif clock or valid or data or ready or dump.suffix.lower() == ".vcd":
        raise InputError(f"{dump}: a VCD file needs --clock, --valid and --data")
    result = check_dump(
        folder, block, dump, stream=stream, fields=fields, signals=signals, packed=packed
    )
    failure = [f"FAIL {block}: {result.problem}"] if result.problem else []
    counts = f"{block}: {result.compared} words compared, {result.mismatches} mismatches"
    with suppress(ClosedPipe):
        print(*result.notes, *failure, counts, sep="\n")
    raise typer.Exit(1 if result.problem else 0)
