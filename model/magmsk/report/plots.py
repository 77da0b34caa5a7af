"""Figures. They use no window and no global state of Matplotlib's."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from magmsk.arrays import Array
from magmsk.files.access import PathLike, replacing
from magmsk.files.pictures import picture_format
from magmsk.sim.driver import Point
from magmsk.sim.result_file import Result, read_result
from magmsk.sim.statistics import Estimate, per_interval


def panels(count: int = 1, height: float = 3.8, width: float = 7) -> tuple[Figure, list[Axes]]:
    """Side by side, in rows of at most three; or of two, if that makes them come out even."""
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = -(-count // columns)
    figure = Figure((width if count == 1 else 10.5, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axis in axes:
        axis.grid(True, alpha=0.3)
    return figure, axes


def label(axis: Axes, x: str, y: str, title: str = "") -> None:
    axis.set(xlabel=x, ylabel=y, title=title)
    if axis.get_legend_handles_labels()[0]:
        axis.legend(fontsize="small")


def draw_curve(
    axis: Axes, points: Sequence[Point], name: str, receiver: int = 0, **style: Any
) -> None:
    """Error rates with their intervals. A point without errors has no place on a log axis."""
    rows = [
        (point.esn0_db, errors / point.packets, *per_interval(errors, point.packets))
        for point in points
        if (errors := point.errors_of(receiver))
    ]
    esn0_db, per, low, high = np.array(rows).reshape(-1, 4).T
    style = {"marker": "o", "markersize": 3, "linewidth": 1.3, "elinewidth": 0.8, **style}
    axis.errorbar(esn0_db, per, [per - low, high - per], label=name, **style)
    axis.set_yscale("log")


def label_per(axis: Axes, title: str = "") -> None:
    label(axis, "Es/N0 (dB)", "packet error rate", title)


def _finite(estimates: Sequence[Estimate]) -> Array:
    """Values, lows and highs. What was not reached is left out of a plot."""
    return np.where(np.isfinite(estimates), estimates, np.nan).T


def shares(stages: Sequence[str], losses: Mapping[str, Sequence[Estimate]]) -> Figure:
    """A bar with its interval for each stage, in each named series."""
    figure, (axis,) = panels()
    for index, (name, own) in enumerate(losses.items()):
        value, low, high = _finite(own)
        positions = np.arange(len(stages)) + 0.8 * (index + 0.5) / len(losses) - 0.4
        axis.barh(positions, value, 0.8 / len(losses), label=name)
        axis.hlines(positions, low, high, "black", linewidth=0.8)
    axis.set_yticks(range(len(stages)), stages)
    axis.invert_yaxis()
    axis.set_xlim(right=max(axis.get_xlim()[1], 0.1))  # so that scatter does not look like a loss
    label(axis, "loss at PER 1e-2 (dB)", "")
    return figure


def against_level(levels_dbfs: Sequence[float], losses: Mapping[str, Sequence[Estimate]]) -> Figure:
    figure, (axis,) = panels()
    for name, own in losses.items():
        value, low, high = _finite(own)
        axis.plot(levels_dbfs, value, "o-", markersize=3, label=name)
        axis.fill_between(levels_dbfs, low, high, alpha=0.2)
    label(axis, "input level (dBFS)", "loss at PER 1e-2 (dB)")
    return figure


def render(figure: Figure, kind: str) -> bytes:
    """The same figure always gives the same SVG."""
    out = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "magmsk"}):
        figure.savefig(out, format=kind, metadata={"Date": None} if kind == "svg" else None)
    return out.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    picture = render(figure, picture_format(path))
    with replacing(path) as file:
        file.write(picture)


def plot_results(results: Sequence[Result | PathLike], path: PathLike) -> None:
    """The curves of simulation results, named by whatever tells them apart."""
    picture_format(path)
    figure, (axis,) = panels(height=4.4)
    loaded = [each if isinstance(each, Result) else read_result(each) for each in results]
    details = [_details(result) for result in loaded]
    for result, own in zip(loaded, details, strict=True):
        distinct = [text for n, text in enumerate(own) if any(d[n] != text for d in details)]
        name = ", ".join(filter(None, [str(result.experiment.link), *distinct]))
        if not any(point.errors for point in result.points.values()):
            name += " (no packet lost)"
        draw_curve(axis, [point for _, point in sorted(result.points.items())], name)
    label_per(axis)
    save(figure, path)


def _details(result: Result) -> list[str]:
    link, settings = result.experiment.link, result.settings()
    backoff = link.channel.backoff_db
    return [
        f"{link.profile} profile",
        settings["arith"],
        f"list of {settings['list']}",
        f"{link.payload_bytes} bytes",
        link.channel.fading,
        "" if link.channel.fading == "awgn" else f"{link.channel.doppler_hz:g} Hz",
        f"K {link.channel.k_factor_db:g} dB" if link.channel.fading == "rician" else "",
        "" if backoff is None else f"back-off {backoff:g} dB",
        f"{settings['level_dbfs']:g} dBFS",
        f"seed {settings['seed']}",
        *(
            f"{key} {value}".replace(" half_even", "").replace(" saturate", "")
            for key, value in settings["config"].items()
        ),
    ]
