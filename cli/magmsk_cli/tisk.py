"""`magmsk tisk`."""

import json
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from magmsk import Config
from magmsk.errors import check_range
from magmsk.files.access import blaming, output_name, read_bytes
from magmsk.sim.noise import check_seed, generator
from magmsk_cli import common, report
from matisk import GaussianPulse, SinePulse, Waveform, map_bytes, write_waveform
from matisk.export import most_exported
from matisk.link import estimate_sir, random_points
from matisk.pulses import Pulse
from matisk.tisk_modulator import OVERSAMPLING

app = typer.Typer(help="MA-TISK: a constant-envelope waveform with a subcarrier on each antenna.")


class Shape(StrEnum):
    GAUSSIAN = "gaussian"
    SQUARED_SINE = "squared-sine"


class Arithmetic(StrEnum):
    FLOAT = "float"
    FIXED = "fixed"


_PAPER, _SIZES, _MAX_BYTES = Waveform(), ("antennas", "repetitions", "points"), 1 << 22
_Antennas = Annotated[int, typer.Option(help="And subcarriers.")]
_Repetitions = Annotated[
    int | None, typer.Option(help="Of each symbol. Default: 6 more than the antennas.")
]
_Points = Annotated[int, typer.Option(help="Of the PSK.")]
_Shape = Annotated[
    Shape, typer.Option("--pulse", case_sensitive=False, help="The frequency pulse.")
]
_Length = Annotated[float, typer.Option(help="In repetitions.")]
_Bt = Annotated[float, typer.Option(help="Of the Gaussian pulse.")]
_Arithmetic = Annotated[
    Arithmetic, typer.Option(case_sensitive=False, help="Of the modulator: fixed is bit-true.")
]


def _waveform(context: typer.Context) -> Waveform:
    """From the options that both commands have."""
    given = context.params
    pulse: Pulse = SinePulse(given["pulse_length"])
    if given["shape"] == Shape.GAUSSIAN:
        pulse = GaussianPulse(given["pulse_length"], given["bt"])
    else:
        common.refuse_given(context, ["bt"], f"with --pulse {given['shape']}")
    return Waveform(pulse=pulse, **{name: given[name] for name in _SIZES})


def _config(context: typer.Context, arith: Arithmetic, path: Path | None) -> Config | None:
    if arith == Arithmetic.FIXED:
        return common.load_config(path)
    common.refuse_given(context, ["config"], "without --arith fixed")
    return None


@app.command()
def sir(
    context: typer.Context,
    antennas: _Antennas = _PAPER.antennas,
    repetitions: _Repetitions = None,
    points: _Points = _PAPER.points,
    shape: _Shape = Shape.GAUSSIAN,
    pulse_length: _Length = GaussianPulse.length,
    bt: _Bt = GaussianPulse.bt,
    delay: Annotated[float, typer.Option(help="Of the receiver's samples, in repetitions.")] = 0,
    symbols: Annotated[
        int | None, typer.Option(help="On each antenna. Default: 2,048, or as the size suits.")
    ] = None,
    arith: _Arithmetic = Arithmetic.FLOAT,
    config: common.ConfigOption = None,
    seed: common.SeedOption = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Measure the signal-to-interference ratio after the FFT, without noise."""
    waveform = _waveform(context)
    db, symbols = estimate_sir(waveform, delay, _config(context, arith, config), symbols, seed)
    sizes = {name: getattr(waveform, name) for name in _SIZES}
    if as_json:
        found = dict(
            zip(("sir_db", "sir_db_low", "sir_db_high"), (round(x, 3) for x in db), strict=True)
        )
        run = {"delay": delay, "arith": arith, "symbols": symbols, "seed": seed}
        print(json.dumps({**found, **sizes, **run}))
    else:
        described = ", ".join(f"{count} {name}" for name, count in sizes.items())
        print(f"SIR {db.format()} dB with {described}, over {symbols} symbols an antenna")


@app.command()
def export(
    context: typer.Context,
    output: common.SamplesOption,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Bytes to send. Default: random ones.")
    ] = None,
    symbols: Annotated[int, typer.Option(help="Random ones, on each antenna.")] = 1000,
    antenna: Annotated[
        int | None, typer.Option(help="From 0 at the lowest. Default: the mean of all.")
    ] = None,
    antennas: _Antennas = _PAPER.antennas,
    repetitions: _Repetitions = None,
    points: _Points = _PAPER.points,
    shape: _Shape = Shape.GAUSSIAN,
    pulse_length: _Length = GaussianPulse.length,
    bt: _Bt = GaussianPulse.bt,
    symbol_rate: Annotated[str, typer.Option(help="On each antenna.")] = "1.25M",
    oversampling: Annotated[int, typer.Option(help="Samples a repetition.")] = OVERSAMPLING,
    arith: _Arithmetic = Arithmetic.FLOAT,
    config: common.ConfigOption = None,
    format: common.FormatOption = None,
    seed: common.SeedOption = 1,
) -> None:
    """Write one antenna's samples, or the mean of all."""
    waveform = replace(
        _waveform(context), symbol_rate=common.parse_hertz("--symbol-rate", symbol_rate)
    )
    if data:
        common.refuse_given(context, ["symbols", "seed"], "with --data")
        content = read_bytes(data, _MAX_BYTES)
        with blaming(data):
            sent = map_bytes(content, waveform)
    else:
        check_seed(seed)
        check_range(
            "the symbols an antenna", symbols, 1, most_exported(waveform, antenna, oversampling)
        )
        sent = random_points(waveform, symbols, generator(seed))
    lengths = _config(context, arith, config)
    try:
        count = write_waveform(
            output,
            sent,
            waveform,
            antenna=antenna,
            oversampling=oversampling,
            config=lengths,
            format=format,
        )
    except BrokenPipeError:
        return  # the reader has had enough
    rate = waveform.repetition_rate * oversampling
    common.note(f"{output_name(output)}: {count} samples at {rate:.10g} S/s")


report.add_plain_report(
    app, "report", "matisk.report:tisk_report", "The paper's figures, fixed point, and a search."
)
