"""What every report is run with, and the record of all that it simulated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.report.page import Report, Table
from magmsk.sim.curves import Curves, sweep
from magmsk.sim.driver import Experiment, Trial
from magmsk.sim.link import Link
from magmsk.sim.noise import check_seed
from magmsk.sim.receivers import Receiver
from magmsk.sim.workers import Workers

QUICK_ERRORS, FULL_ERRORS = 100, 800
#: The packet error rate at which receivers are compared, and those that fuller tables show.
PER, PERS = 1e-2, (1e-1, 1e-2, 1e-3)
CODES = (Code.CONV, Code.TURBO)
DELTA_AS = (0.4, 0.8)
IDEAL = "Every receiver is ideal: it is given timing, carrier, level, length, code and ΔA."


def per_name(per: float) -> str:
    return f"{per:.0e}".replace("e-0", "e-")


@dataclass
class Study:
    """`errors` is about how many lost packets each point of a curve rests on."""

    config: Config = DEFAULT_CONFIG
    errors: int = QUICK_ERRORS
    seed: int = 1
    workers: Workers = field(default_factory=Workers)
    progress: Callable[[str], None] = field(default=lambda _: None)
    _counts: list[tuple[Any, ...]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        check_seed(self.seed)
        Receiver(config=self.config)  # refuses anything but a Config
        if not 10 <= self.errors <= 100_000:
            raise InputError(f"errors must be 10 to 100000 for a report, not {self.errors}")

    def begin(self, name: str, title: str) -> Report:
        self._counts.clear()
        settings = {"seed": self.seed, "errors": self.errors, "config": self.config.to_dict()}
        return Report(name, title, settings)

    def sweep(
        self,
        link: Link,
        receivers: Mapping[str, Receiver],
        lowest_per: float,
        effort: float = 1,
        **range_db: float,
    ) -> Curves:
        experiment = Experiment(link, tuple(receivers.values()), self.seed)
        names = list(receivers)
        return self.sweep_trial(_described(link), names, experiment, lowest_per, effort, **range_db)

    def sweep_trial(
        self,
        name: str,
        receivers: list[str],
        trial: Trial,
        lowest_per: float,
        effort: float = 1,
        **range_db: float,
    ) -> Curves:
        compared = ", ".join(receivers) if len(receivers) < 3 else "comparing receivers"
        self.progress(f"{name}: {compared}")
        curves = sweep(trial, lowest_per, round(effort * self.errors), self.workers, **range_db)
        self.record(name, receivers, curves)
        return curves

    def record(self, link: str, receivers: list[str], curves: Curves) -> None:
        sweep_number = self._counts[-1][0] + 1 if self._counts else 1
        self._counts += [
            (sweep_number, link, name, point.esn0_db, point.packets, point.errors_of(index))
            for index, name in enumerate(receivers)
            for point in curves.points
            if index not in point.idle
        ]

    def finish(self, report: Report) -> Report:
        report.section(
            "Method and counts",
            "The Es/N0 for an error rate is read off a straight line in log PER between the two "
            "points around it. Intervals come from resampling the packets 2,000 times. Receivers "
            "on one link get the same packets and the same noise, and are resampled together.",
        )
        columns = {"sweep": "Sweep", "link": "Link", "receiver": "Receiver"}
        columns |= {"esn0_db": "Es/N0 (dB)", "packets": "Packets", "errors": "Lost"}
        report.table(Table("counts", columns, list(self._counts)), folded_as="Every point")
        columns, rows = {"key": "Key", "value": "Value"}, list(self.config.to_dict().items())
        report.table(Table("config", columns, rows), folded_as="Word lengths")
        return report


def _described(link: Link) -> str:
    text, backoff_db = f"{link.profile}, {link}, {link.channel.fading}", link.channel.backoff_db
    return text if backoff_db is None else f"{text}, back-off {backoff_db:g} dB"
