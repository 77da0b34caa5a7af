"""`magmsk report`. The commands import Matplotlib only when run."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated

import typer

from magmsk import Workers, write_config
from magmsk.files.access import make_folder
from magmsk.sim.search import WEAKEST_LEVEL_DBFS
from magmsk_cli import common

if TYPE_CHECKING:
    from magmsk.report import Study
    from magmsk.report.page import Report

app = typer.Typer(help="Measure, and write an HTML page with CSV and JSON beside it.")
_FOLDER = Path("build/report")
_Folder = Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")]
_Full = Annotated[bool, typer.Option("--full", help="800 lost packets a point, in place of 100.")]
_Errors = Annotated[int | None, typer.Option("--errors", help="Or this many.")]
_DeltaAs = Annotated[
    list[float] | None, typer.Option("--delta-a", help="Repeatable. Default: 0.4 and 0.8.")
]


@contextmanager
def _study(
    output: Path, config: Path | None, full: bool, errors: int | None, seed: int, workers: Workers
) -> Iterator["Study"]:
    from magmsk.report.study import FULL_ERRORS, QUICK_ERRORS, Study

    if errors is None:
        errors = FULL_ERRORS if full else QUICK_ERRORS
    with workers:
        study = Study(common.load_config(config), errors, seed, workers, common.note)
        make_folder(output)  # now, and not after minutes of work
        yield study


def _publish(report: "Report", output: Path) -> None:
    page = report.write(output, common.command_line())
    print("\n\n".join(report.tables[name].markdown() for name in report.headlines))
    common.note(f"wrote {page}")


@app.command()
def snr_loss(
    config: common.ConfigOption = None,
    codes: common.CodesOption = None,
    delta_as: _DeltaAs = None,
    full: _Full = False,
    errors: _Errors = None,
    seed: common.SeedOption = 1,
    output: _Folder = _FOLDER,
    jobs: common.JobsOption = None,
    scheduler: common.SchedulerOption = None,
) -> None:
    """What the word lengths cost against floating point, and which block is to blame."""
    from magmsk.report.snr_loss import CODES, DELTA_AS, snr_loss_report

    with _study(output, config, full, errors, seed, Workers(jobs, scheduler)) as study:
        _publish(snr_loss_report(study, codes or CODES, delta_as or DELTA_AS), output)


@app.command()
def word_lengths(
    budget: Annotated[float, typer.Option(help="The most loss to allow, in dB.")],
    level: Annotated[
        float, typer.Option(help="The weakest input that must meet it, in dBFS.")
    ] = WEAKEST_LEVEL_DBFS,
    config: common.ConfigOption = None,
    codes: common.CodesOption = None,
    delta_as: _DeltaAs = None,
    full: _Full = False,
    errors: _Errors = None,
    seed: common.SeedOption = 1,
    output: _Folder = _FOLDER,
    jobs: common.JobsOption = None,
    scheduler: common.SchedulerOption = None,
) -> None:
    """Find the narrowest formats within a loss budget, and write word-lengths.toml."""
    from magmsk.report.word_lengths import CODES, DELTA_AS, word_lengths_report

    with _study(output, config, full, errors, seed, Workers(jobs, scheduler)) as study:
        report, found = word_lengths_report(
            study, budget, codes or CODES, delta_as or DELTA_AS, level
        )
    _publish(report, output)
    if found is None:
        common.note(f"nothing is surely within {budget:g} dB; raise the budget, or use more errors")
        common.note("wrote no word-lengths.toml; any that is in the folder is from an earlier run")
        raise typer.Exit(1)
    write_config(output / "word-lengths.toml", found)
    common.note(f"wrote {output / 'word-lengths.toml'}")


def add_plain_report(group: typer.Typer, name: str, function: str, summary: str) -> None:
    """`function` is `module:name`, and takes only a study."""

    @group.command(name, help=summary)
    def command(
        config: common.ConfigOption = None,
        full: _Full = False,
        errors: _Errors = None,
        seed: common.SeedOption = 1,
        output: _Folder = _FOLDER,
        jobs: common.JobsOption = None,
        scheduler: common.SchedulerOption = None,
    ) -> None:
        with _study(output, config, full, errors, seed, Workers(jobs, scheduler)) as study:
            _publish(resolve_name(function)(study), output)


for _name, _summary in {
    "receiver": "magmsk rx on simulated recordings: sensitivity and wrong messages.",
    "core": "The FPGA core's model: sensitivity, input range and wrong messages.",
    "satellite": "Collisions, Doppler and load; and both satellite papers.",
    "paper": "Every result of the paper, beside the numbers that it states.",
    "delta-a": "Gains and costs of each delta-a: power, amplifier, fading and limits.",
}.items():
    add_plain_report(app, _name, f"magmsk.report:{_name.replace('-', '_')}_report", _summary)


@app.command()
def curves(
    results: Annotated[list[Path], typer.Argument(help="Result files of magmsk sim.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="An .svg, .png or .pdf file.")],
) -> None:
    """Plot the error rates in result files."""
    from magmsk.report import plot_results

    plot_results(results, output)
