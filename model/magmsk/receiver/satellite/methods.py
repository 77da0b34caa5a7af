"""The ways of receiving from orbit, by the names that users choose them by."""

from magmsk.config import Config
from magmsk.errors import unknown
from magmsk.receiver.satellite.best import Best
from magmsk.receiver.satellite.colavolpe import Colavolpe
from magmsk.receiver.satellite.crc_repair import Repair
from magmsk.receiver.satellite.method import Method
from magmsk.receiver.satellite.prevost import Prevost, Tracking
from magmsk.receiver.search import Effort

PAPERS: dict[str, Method] = {
    "colavolpe": Colavolpe(Repair.SYNDROME),
    "colavolpe-flips": Colavolpe(Repair.FLIPS),
    "colavolpe-bare": Colavolpe(Repair.NONE),
    "prevost": Prevost(Tracking.WITH_INDEX),
    "prevost-fixed-index": Prevost(Tracking.FIXED_INDEX),
    "prevost-baseline": Prevost(Tracking.BASELINE),
}
BEST = "best"
NAMES = (BEST, *PAPERS)


def method_named(name: str, config: Config, effort: Effort) -> Method:
    plain = str(name).lower().replace("é", "e").replace("_", "-")
    if plain not in NAMES:
        raise unknown("method", name, NAMES)
    return Best(config, effort) if plain == BEST else PAPERS[plain]
