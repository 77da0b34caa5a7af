"""The satellite demodulators, by their names for `--method`."""

from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.config import Config
from magmsk.errors import unknown
from magmsk.satellite.colavolpe import Colavolpe
from magmsk.satellite.crc_repair import Repair
from magmsk.satellite.method import Method
from magmsk.satellite.prevost import Prevost, Tracking
from magmsk.satellite.zonal_search import ZonalSearch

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


def method_named(name: str, config: Config, limits: SearchLimits) -> Method:
    plain = str(name).lower().replace("é", "e").replace("_", "-")
    if plain not in NAMES:
        raise unknown("method", name, NAMES)
    return ZonalSearch(config, limits) if plain == BEST else PAPERS[plain]
