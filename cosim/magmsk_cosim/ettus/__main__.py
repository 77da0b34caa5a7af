"""Simulate the core and the driver inside Ettus's radio: `make ettus UHD=FOLDER`.

The checkout is only read. If `magmsk connect` has been run on it, that core is the one simulated.
"""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.device.radio import CLOCKS_PER_SAMPLE, check_channels
from magmsk.errors import InputError, check_range
from magmsk.files.access import read_text
from magmsk.sim.noise import generator
from magmsk.sim.workers import Workers
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.ettus import connect, design, faint
from magmsk_cosim.ettus.board import ModelledBoard, Offsets
from magmsk_cosim.ettus.exchange import Exchange, exchange, lag, with_noise
from magmsk_cosim.export.script import script
from magmsk_cosim.export.verilog import verilog
from magmsk_hdl.b210.b210_core import NAME, B210Core

NOISE_STEPS = (4, 6, 8, 10, 21)
#: Between the model and the real converters: in samples, and against the signal's power.
_MOST_LAG, _MOST_ERROR_DB = 0.1, -30


def _difference(real: Array, modelled: Array) -> tuple[float, float]:
    """The lag, and in dB what is left once the oscillators' phases are aligned."""
    real, modelled = real[: len(modelled)], modelled[: len(real)]
    aligned = modelled * np.exp(1j * np.angle(np.vdot(modelled, real)))
    error = np.sum(np.abs(real - aligned) ** 2) / np.sum(np.abs(real) ** 2)
    return lag(real, modelled), 10 * float(np.log10(error))


def _print_exchange(result: Exchange) -> None:
    print(f"{'Sent':<28}{'Mask margin (dB)':>18}{'Late (samples)':>16}  Decoded")
    for each in result.sent:
        decoded = "yes" if each.is_decoded else "no"
        print(f"{each.name:<28}{each.margin_db:>18.1f}{each.late:>16.2f}  {decoded}")
    print(f"{'Received':<46}{'Late (samples)':>16}")
    for name, late in result.received:
        print(f"{name:<46}{late:>16.2f}")
    print(
        f"The meter reads {result.levels.noise_steps} steps of noise, of {NOISE_STEPS[0]}.\n",
        flush=True,
    )


def _check_model(real: Exchange, ddc: Path, config: Config, channels: int) -> Iterator[str]:
    board = ModelledBoard(build_core(B210Core(config, channels=channels)))
    with board.device:
        modelled = exchange(board, config)
    # The noise's image beyond the half-band filters' edge depends on their exact taps.
    adc = with_noise(np.zeros(2000 * CLOCKS_PER_SAMPLE, np.complex64), 400, generator(1))
    given = adc, Offsets.of(None, channels).rx, channels
    outputs = design.run_down_converter(ddc, *given), faint.modelled_down_converter(*given)
    smooth = (np.convolve(each @ [1, 1j], [1, 2, 1]) for each in outputs)
    for name, (late, error_db) in {
        "up-converter": _difference(real.sent[1].samples, modelled.sent[1].samples),
        "down-converter": _difference(*smooth),
    }.items():
        print(f"The {name} lags its model by {late:.3f} samples, and differs by {error_db:.0f} dB.")
        if abs(late) > _MOST_LAG or error_db > _MOST_ERROR_DB:
            yield f"the model of the {name} is wrong"


def _check_faint_bursts(
    ddc: Path, config: Config, channels: int, steps: list[float], bursts: int
) -> Iterator[str]:
    points = " and ".join(map(str, faint.ESN0_DB))
    print(f"\nLost of {bursts} at {points} dB, and the loss at PER {faint.PER:g}")
    print(f"{'Noise (steps)':<15}{'Floating point':>16}{'The core':>12}  Loss (dB)")
    for each in steps:
        trial = faint.FaintBursts(partial(design.run_down_converter, ddc), each, config, channels)
        curves = trial.curves(bursts, Workers())
        lost = [", ".join(str(point.errors_of(n)) for point in curves.points) for n in range(2)]
        loss = curves.loss(faint.PER, 1)
        print(f"{each:<15g}{lost[0]:>16}{lost[1]:>12}  {loss.format()}", flush=True)
        if not loss.value <= faint.MOST_LOSS_DB:
            yield f"with {each:g} steps of noise the core loses over {faint.MOST_LOSS_DB} dB"


def main(
    checkout: Path, config: Config, channels: int | None, steps: list[float], bursts: int
) -> list[str]:
    """Print the tables, and return what is wrong."""
    check_range("bursts", bursts, 32, 100_000)
    folder, radio = connect.fpga_folder(checkout), connect.connected_files(checkout)[connect.RADIO]
    if (folder / connect.CORE).exists() and channels is None:
        core = read_text(folder / connect.CORE)
        channels = 1 + ("//   channels = 2\n" in core)
    else:
        check_channels(channels := 1 if channels is None else channels)
        core = verilog(NAME, config, channels=channels)
    print(
        f"Building the radio, with {('one channel', 'two channels')[channels - 1]}", file=sys.stderr
    )

    def run_radio() -> Exchange:
        with design.EttusBoard(design.build_radio(folder, radio, core), channels) as board:
            return exchange(board, config)

    with ThreadPoolExecutor() as pool:
        running, ddc = pool.submit(run_radio), design.build_down_converter(folder)
        build_core(B210Core(config, channels=channels))
    _print_exchange(real := running.result())
    return [
        *real.problems,
        *_check_model(real, ddc, config, channels),
        *_check_faint_bursts(ddc, config, channels, steps, bursts),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--uhd", type=Path, metavar="FOLDER", help=f"a checkout of {connect.VERSION}"
    )
    parser.add_argument("--channels", type=int, help="simulate a new core with 1 or 2")
    parser.add_argument("--steps", type=float, action="append", help="of noise; repeatable")
    parser.add_argument("--bursts", type=int, default=192, help="at each Es/N0 and noise level")
    with script(parser) as (given, config):
        if not given.uhd:
            raise InputError("name a UHD checkout: make ettus UHD=FOLDER")
        found = main(given.uhd, config, given.channels, given.steps or [*NOISE_STEPS], given.bursts)
        sys.exit("\n".join(f"FAIL {problem}" for problem in found) or None)
