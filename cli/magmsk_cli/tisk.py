"""`magmsk tisk`."""

import json
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from magmsk import Config
from magmsk.errors import check_range
from magmsk.files.access import blaming, output_name, read_bytes
from magmsk.sim.noise import check_seed, generator
from magmsk_cli import common, report
from magmsk_cli.common import Arithmetic
from matisk import GaussianPulse, SinePulse, Waveform, map_bytes, write_waveform
from matisk.export import most_exported
from matisk.link import estimate_sir, random_points
from matisk.pulses import Pulse
from matisk.tisk_modulator import OVERSAMPLING

app = typer.Typer(help="MA-TISK: a constant-envelope waveform with a subcarrier on each antenna.")


class Shape(StrEnum):
    GAUSSIAN = "gaussian"
    SQUARED_SINE = "squared-sine"


_PAPER, _SIZES, _MAX_BYTES = Waveform(), ("antennas", "repetitions", "points"), 1 << 22


@dataclass
class _Options:
    """The options of both `sir` and `export`."""

    antennas: Annotated[int, typer.Option(help="And subcarriers.")] = _PAPER.antennas
    repetitions: Annotated[
        int | None, typer.Option(help="Of each symbol. Default: 6 more than the antennas.")
    ] = None
    points: Annotated[int, typer.Option(help="Of the PSK.")] = _PAPER.points
    shape: Annotated[
        Shape, typer.Option("--pulse", case_sensitive=False, help="The frequency pulse.")
    ] = Shape.GAUSSIAN
    pulse_length: Annotated[float, typer.Option(help="In repetitions.")] = GaussianPulse.length
    bt: Annotated[float, typer.Option(help="Of the Gaussian pulse.")] = GaussianPulse.bt
    arith: Annotated[
        Arithmetic, typer.Option(case_sensitive=False, help="Of the modulator: fixed is bit-true.")
    ] = Arithmetic.FLOAT
    config: common.ConfigOption = None
    seed: common.SeedOption = 1

    def waveform(self, context: typer.Context) -> Waveform:
        pulse: Pulse = SinePulse(self.pulse_length)
        if self.shape == Shape.GAUSSIAN:
            pulse = GaussianPulse(self.pulse_length, self.bt)
        else:
            common.refuse_given(context, ["bt"], f"with --pulse {self.shape}")
        return Waveform(pulse=pulse, **{name: getattr(self, name) for name in _SIZES})

    def word_lengths(self, context: typer.Context) -> Config | None:
        if self.arith == Arithmetic.FIXED:
            return common.load_config(self.config)
        common.refuse_given(context, ["config"], "without --arith fixed")
        return None


@app.command()
@common.with_options(_Options)
def sir(
    options: _Options,
    context: typer.Context,
    delay: Annotated[float, typer.Option(help="Of the receiver's samples, in repetitions.")] = 0,
    symbols: Annotated[
        int | None, typer.Option(help="On each antenna. Default: 2,048, or as the size suits.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Measure the signal-to-interference ratio after the FFT, without noise."""
    waveform, seed = options.waveform(context), options.seed
    db, symbols = estimate_sir(waveform, delay, options.word_lengths(context), symbols, seed)
    sizes = {name: getattr(waveform, name) for name in _SIZES}
    if as_json:
        keys = "sir_db", "sir_db_low", "sir_db_high"
        found = {key: round(value, 3) for key, value in zip(keys, db, strict=True)}
        run = {"delay": delay, "arith": options.arith, "symbols": symbols, "seed": seed}
        print(json.dumps({**found, **sizes, **run}))
    else:
        described = ", ".join(f"{count} {name}" for name, count in sizes.items())
        print(f"SIR {db.format()} dB with {described}, over {symbols} symbols an antenna")


@app.command()
@common.with_options(_Options)
def export(
    options: _Options,
    context: typer.Context,
    output: common.SamplesOption,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Bytes to send. Default: random ones.")
    ] = None,
    symbols: Annotated[int, typer.Option(help="Random ones, on each antenna.")] = 1000,
    antenna: Annotated[
        int | None, typer.Option(help="From 0 at the lowest. Default: the mean of all.")
    ] = None,
    symbol_rate: Annotated[str, typer.Option(help="On each antenna.")] = "1.25M",
    oversampling: Annotated[int, typer.Option(help="Samples a repetition.")] = OVERSAMPLING,
    format: common.FormatOption = None,
) -> None:
    """Write one antenna's samples, or the mean of all."""
    waveform = options.waveform(context)
    waveform = replace(waveform, symbol_rate=common.parse_hertz("--symbol-rate", symbol_rate))
    if data:
        common.refuse_given(context, ["symbols", "seed"], "with --data")
        content = read_bytes(data, _MAX_BYTES)
        with blaming(data):
            sent = map_bytes(content, waveform)
    else:
        check_seed(options.seed)
        most = most_exported(waveform, antenna, oversampling)
        check_range("the symbols an antenna", symbols, 1, most)
        sent = random_points(waveform, symbols, generator(options.seed))
    fixed = options.word_lengths(context)
    count = write_waveform(
        output,
        sent,
        waveform,
        antenna=antenna,
        oversampling=oversampling,
        config=fixed,
        format=format,
    )
    rate = waveform.repetition_rate * oversampling
    common.note(f"{output_name(output)}: {count} samples at {rate:.10g} S/s")


report.add_plain_report(
    app, "report", "matisk.report:tisk_report", "The paper's figures, fixed point, and a search."
)
