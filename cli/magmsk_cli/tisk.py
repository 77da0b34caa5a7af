"""`magmsk tisk`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from magmsk import Config
from magmsk.files.access import output_name, read_bytes
from magmsk_cli import common, report
from matisk import GaussianPulse, SinePulse, Waveform, measure_sir, write_waveform
from matisk.export import MAX_BYTES, random_data
from matisk.fixed_modulator import OVERSAMPLING
from matisk.link import usual_symbols

app = typer.Typer(help="MA-TISK: a constant-envelope waveform with a subcarrier on each antenna.")


class Shape(StrEnum):
    GAUSSIAN = "gaussian"
    SQUARED_SINE = "squared-sine"


class Arithmetic(StrEnum):
    FLOAT = "float"
    FIXED = "fixed"


_PAPER = Waveform()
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


def _pulse(
    context: typer.Context, shape: Shape, length: float, bt: float
) -> GaussianPulse | SinePulse:
    if shape == Shape.GAUSSIAN:
        return GaussianPulse(length, bt)
    common.refuse_given(context, ["bt"], f"with --pulse {shape}")
    return SinePulse(length)


def _repetitions(given: int | None, antennas: int) -> int:
    return antennas + _PAPER.repetitions - _PAPER.antennas if given is None else given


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
        int | None, typer.Option(help="On each antenna. Default: about 131,000 in all.")
    ] = None,
    arith: _Arithmetic = Arithmetic.FLOAT,
    config: common.ConfigOption = None,
    seed: common.SeedOption = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Measure the signal-to-interference ratio after the FFT, without noise."""
    waveform = Waveform(
        antennas=antennas,
        repetitions=_repetitions(repetitions, antennas),
        points=points,
        pulse=_pulse(context, shape, pulse_length, bt),
    )
    symbols = usual_symbols(waveform) if symbols is None else symbols
    lengths = _config(context, arith, config)
    sir_db = measure_sir(waveform, delay=delay, config=lengths, symbols=symbols, seed=seed)
    sizes = {"antennas": antennas, "repetitions": waveform.repetitions, "points": points}
    if as_json:
        run = {"delay": delay, "arith": arith, "symbols": symbols, "seed": seed}
        print(json.dumps({"sir_db": round(sir_db, 3), **sizes, **run}))
    else:
        described = ", ".join(f"{count} {name}" for name, count in sizes.items())
        print(f"SIR {sir_db:.2f} dB with {described}, over {symbols} symbols an antenna")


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
    waveform = Waveform(
        antennas=antennas,
        repetitions=_repetitions(repetitions, antennas),
        points=points,
        pulse=_pulse(context, shape, pulse_length, bt),
        symbol_rate=common.parse_hertz("--symbol-rate", symbol_rate),
    )
    if data:
        common.refuse_given(context, ["symbols", "seed"], "with --data")
    sent = read_bytes(data, MAX_BYTES) if data else random_data(symbols, waveform, seed)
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
