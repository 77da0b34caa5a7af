"""The build parameters that trade area for clocks. None of them changes a result."""

from dataclasses import dataclass

from magmsk.errors import InputError

CHOICES = {
    "correlator_lanes": (5, 10, 14, 22, 41, 82),
    "viterbi_acs": (4, 8, 16),
    "turbo_acs": (8, 16),
}


@dataclass(frozen=True)
class Parallelism:
    #: The terms that the burst finder's correlator adds in a clock.
    correlator_lanes: int
    #: Each decoder's add-compare-select units.
    viterbi_acs: int
    turbo_acs: int

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name}: {value!r} is not one of {', '.join(map(str, choices))}")

    def of(self, *names: str) -> dict[str, int]:
        """For a design's `parameters`, which name those that it has."""
        return {name: getattr(self, name) for name in names}


#: The default of every design but the core.
FASTEST = Parallelism(**{name: max(choices) for name, choices in CHOICES.items()})
