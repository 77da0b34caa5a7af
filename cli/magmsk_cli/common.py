"""Options and console output that several commands share."""

import inspect
import math
import re
import shlex
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from magmsk import Code, Config, InputError, read_config, read_messages
from magmsk.files.access import input_name
from magmsk.files.encodings import FORMATS

if TYPE_CHECKING:
    from magmsk.report.page import Report

ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Word lengths, as TOML.")
]
DeltaAOption = Annotated[float, typer.Option(help="The difference between the amplitude levels.")]
SeedOption = Annotated[int, typer.Option(help="Seeds everything that is random.")]
Esn0Option = Annotated[float, typer.Option("--esn0", help="Es/N0 of the noise, in dB.")]
CodeOption = Annotated[Code, typer.Option(case_sensitive=False, help="The amplitude's code.")]
CodesOption = Annotated[
    list[Code] | None,
    typer.Option("--code", case_sensitive=False, help="Repeatable. Default: conv and turbo."),
]
InputOption = Annotated[
    Path | None,
    typer.Option("--input", metavar="MESSAGES", help="NMEA or hex. Default: built-in examples."),
]
BlocksArgument = Annotated[
    list[str] | None, typer.Argument(metavar="[BLOCK]...", help="Default: every block.")
]
ChannelsOption = Annotated[int, typer.Option(help="The AIS channels of b210_core: 1 or 2.")]
JobsOption = Annotated[int | None, typer.Option(help="Processes to use. Default: one a core.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
]
ReplayOption = Annotated[
    Path | None, typer.Option("--replay", metavar="FILE", help="Run one packet of this sim result.")
]
PacketOption = Annotated[
    int | None, typer.Option(help="Its number. Default: the first lost one, at the highest Es/N0.")
]
SamplesOption = Annotated[
    Path,
    typer.Option(
        "--output",
        "-o",
        help="A .cf32, .cs16, .cs8, .cu8, .wav, .sigmf-meta or .sigmf file; - for standard output.",
    ),
]
FormatOption = Annotated[
    str | None, typer.Option(help=f"{', '.join(FORMATS)}. Default: by the extension.")
]
RateOption = Annotated[str, typer.Option(help="Samples a second, 25k to 10M.")]
OffsetOption = Annotated[str, typer.Option(help="The channel's distance from the centre, in Hz.")]
EqualPowerOption = Annotated[
    bool,
    typer.Option(
        "--equal-mean-power", help="The same for every code and ΔA, in place of the peak."
    ),
]
_LINES_SHOWN, _MAX_POINTS = 200, 1000
_Command = Callable[..., None]


class Arithmetic(StrEnum):
    FLOAT = "float"
    FIXED = "fixed"


def with_options(group: type) -> Callable[[_Command], _Command]:
    """Add a dataclass's fields to a command's options. Its first parameter gets the instance."""

    def decorate(command: _Command) -> _Command:
        _, *own = inspect.signature(command).parameters.values()
        shared = inspect.signature(group).parameters

        @wraps(command)
        def run(**given: object) -> None:
            options = group(**{name: given.pop(name) for name in shared})
            command(options, **given)

        run.__dict__["__signature__"] = inspect.Signature([*own, *shared.values()])
        return run

    return decorate


def note(text: str) -> None:
    print(text, file=sys.stderr)


def command_line() -> str:
    return shlex.join(["magmsk", *sys.argv[1:]])


def parse_count(text: str) -> int:
    """`1000000`, `1_000_000` or `1e6`."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def parse_range(option: str, text: str) -> list[float]:
    """`5`, or `4:6:0.5` with its end included, or several of those between commas."""
    values: list[float] = []
    for part in text.split(","):
        try:
            numbers = [float(number) for number in part.split(":")]
            start, stop, step = {1: [*numbers * 2, 1], 2: [*numbers, 1]}.get(len(numbers), numbers)
            count = math.floor((stop - start) / step + 1e-9) + 1
        except (ValueError, ZeroDivisionError, OverflowError):
            raise InputError(f"{option}: {part!r} is not a number or START:STOP:STEP") from None
        if not 1 <= count <= _MAX_POINTS - len(values):
            raise InputError(f"{option}: {text!r} must give 1 to {_MAX_POINTS} points")
        values += [start + step * index for index in range(count)]
    return values


def publish(report: "Report", folder: Path) -> None:
    page = report.write(folder, command_line())
    print("\n\n".join(report.tables[name].markdown() for name in report.headlines))
    note(f"wrote {page}")


def refuse_given(context: typer.Context, names: Collection[str], reason: str) -> None:
    """An option that would have no effect is an error, and not a silent no-op."""
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.name in names and source and source.name == "COMMANDLINE":
            raise InputError(f"{option.opts[0]} has no effect {reason}")


def load_config(path: Path | None) -> Config:
    return read_config(path) if path else Config()


def load_payloads(path: Path) -> list[bytes]:
    """The file's payloads, after a report of the lines that gave none."""
    messages = read_messages(path)
    lines_by_reason = defaultdict(list)
    for line, reason in messages.skipped:
        lines_by_reason[reason].append(line)
    counts = f"{len(messages.payloads)} messages, {len(messages.skipped)} unusable lines"
    note(f"{input_name(path)}: {counts}")
    for reason, lines in list(lines_by_reason.items())[:_LINES_SHOWN]:
        shown = ", ".join(map(str, lines[:_LINES_SHOWN]))
        more = f" and {len(lines) - _LINES_SHOWN} more" if len(lines) > _LINES_SHOWN else ""
        note(f"  {reason}: line{'s' * (len(lines) > 1)} {shown}{more}")
    return messages.payloads


def parse_hertz(option: str, text: str) -> float:
    """`96000`, `96k`, `2.4M` or `-25kHz`."""
    pattern = r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?) ?([km]?)(?:hz|s/s)?"
    match = re.fullmatch(pattern, text.strip().lower())
    if not match:
        raise InputError(f"{option}: {text!r} is not a number such as 96000, 96k or 2.4M")
    return round(float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}[match[2]], 6)


@contextmanager
def progress_bar() -> Iterator[Callable[..., None]]:
    """A bar on a terminal; elsewhere, a line for each new activity and then one every 30 s."""
    console = Console(stderr=True)
    said_at: dict[str, float] = defaultdict(lambda: -math.inf)
    with Progress(
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task("", total=None)

        def update(activity: str, done: float, total: float, detail: str = "") -> None:
            text = f"{activity}: {detail}" if detail else activity
            bar.update(task, description=text, completed=done, total=total)
            if not console.is_terminal and time.monotonic() - said_at[activity] > 30:
                said_at[activity] = time.monotonic()
                note(f"{text} ...")

        yield update
