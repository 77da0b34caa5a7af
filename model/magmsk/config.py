"""Every word length of the bit-true model and the RTL, in one frozen object."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

from magmsk.arrays import Array
from magmsk.errors import InputError, unknown
from magmsk.fixed import Format, convert, round_off
from magmsk.probe import Probe


class Bounds(NamedTuple):
    """The least and most bits that a format of the configuration may have."""

    signed: bool
    integer_bits: tuple[int, int]
    fraction_bits: tuple[int, int]


FORMAT_BOUNDS = {
    "delta_a": Bounds(False, (1, 1), (10, 14)),
    "carrier": Bounds(True, (1, 1), (5, 18)),
    "envelope": Bounds(False, (1, 1), (6, 18)),
    "tx_sample": Bounds(True, (0, 0), (5, 17)),
    "rx_sample": Bounds(True, (0, 0), (1, 17)),
    "tap": Bounds(False, (0, 0), (1, 16)),
    "filtered": Bounds(True, (0, 2), (1, 20)),
    "gain": Bounds(False, (3, 14), (0, 14)),
    "symbol": Bounds(True, (0, 4), (0, 12)),
    "branch": Bounds(True, (0, 4), (1, 14)),
    "llr": Bounds(True, (0, 5), (0, 10)),
    "channel_tap": Bounds(True, (0, 0), (6, 17)),
    "channel": Bounds(True, (1, 1), (8, 16)),
    "burst": Bounds(True, (1, 3), (6, 9)),
    "phasor": Bounds(True, (1, 1), (4, 12)),
    "tisk_phase": Bounds(False, (0, 0), (8, 14)),
}
INTEGER_CHOICES = {
    "extrinsic_extra_bits": (0, 1, 2, 3, 4),
    "survivor_steps": (64, 128, 256, 512, 1024, 2048),
}
#: I or Q from the B210's down-converter. Decimation puts real information below the ADC's 12 bits.
CORE_SAMPLE = Format(True, 0, 15)


@dataclass(frozen=True)
class Config:
    """Word lengths. docs/word-lengths.md says what each one holds."""

    delta_a: Format = Format(False, 1, 10)
    carrier: Format = Format(True, 1, 16)
    envelope: Format = Format(False, 1, 16)
    tx_sample: Format = Format(True, 0, 15)
    rx_sample: Format = Format(True, 0, 11)
    tap: Format = Format(False, 0, 4)
    filtered: Format = Format(True, 1, 13)
    gain: Format = Format(False, 10, 7)
    symbol: Format = Format(True, 1, 4)
    branch: Format = Format(True, 0, 7)
    llr: Format = Format(True, 1, 6)
    extrinsic_extra_bits: int = 0
    survivor_steps: int = 512
    channel_tap: Format = Format(True, 0, 14)
    channel: Format = Format(True, 1, 14)
    burst: Format = Format(True, 2, 7)
    phasor: Format = Format(True, 1, 8)
    tisk_phase: Format = Format(False, 0, 10)

    def __post_init__(self) -> None:
        for name, bounds in FORMAT_BOUNDS.items():
            _check_format(name, getattr(self, name), bounds)
        for name, choices in INTEGER_CHOICES.items():
            value = getattr(self, name)
            if type(value) is not int or value not in choices:
                listed = ", ".join(map(str, choices))
                raise InputError(f"{name}: {value!r} is not one of {listed}")

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Each burst looks tables up by it. It is pickled, so no string's salted hash may enter."""
        return hash(tuple(getattr(self, name).width for name in FORMAT_BOUNDS))

    @cached_property
    def extrinsic(self) -> Format:
        """The turbo decoder's extrinsic values: `llr` with more range, always saturating."""
        return replace(self.llr.widened(self.extrinsic_extra_bits), overflow="saturate")

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: str(v) if isinstance(v, Format) else v for name, v in values.items()}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Config":
        """The inverse of `to_dict`. A key that is left out keeps its default."""
        parsed = dict(values)
        for name, value in values.items():
            if name in FORMAT_BOUNDS:
                try:
                    parsed[name] = Format.parse(str(value))
                except InputError as error:
                    raise InputError(f"{name}: {error}") from None
            elif name not in INTEGER_CHOICES:
                raise unknown("key", name, [*FORMAT_BOUNDS, *INTEGER_CHOICES])
        return cls(**parsed)

    def format_of(self, signal: str) -> Format:
        return getattr(self, signal.split()[0])

    def requantize(self, signal: str, raw: Array, fraction_bits: int, probe: Probe | None) -> Array:
        """Bring raw values with `fraction_bits` into the format that starts `signal`'s name."""
        target: Format = self.format_of(signal)
        cast = target.cast_from(fraction_bits)
        if probe is not None:
            probe.observe(signal, round_off(raw, cast), target)
        return convert(raw, cast)


def format_in(config: Config | None, name: str) -> Format | None:
    """The named format, or None for floating point."""
    if not isinstance(config, Config | None):
        raise InputError(f"config must be a Config or None, not {config!r}")
    return config.format_of(name) if config else None


def core_config(config: Config) -> Config:
    """The word lengths of the B210 core's receiver, whose range is that of the down-converter.

    The channel filter halves the noise's amplitude, so its output has one more fraction bit.
    """
    channel = replace(config.channel, fraction_bits=CORE_SAMPLE.fraction_bits + 1)
    return replace(config, rx_sample=CORE_SAMPLE, channel=channel)


def _check_format(name: str, value: object, bounds: Bounds) -> None:
    if not isinstance(value, Format):
        raise InputError(f"{name}: {value!r} is not a Format")
    if value.signed != bounds.signed:
        kind = "signed (s)" if bounds.signed else "unsigned (u)"
        raise InputError(f"{name}: {value.size} must be {kind}")
    for part in ("integer_bits", "fraction_bits"):
        least, most = getattr(bounds, part)
        if not least <= getattr(value, part) <= most:
            allowed = f"{least}" if least == most else f"{least} to {most}"
            raise InputError(f"{name}: {value.size} must have {allowed} {part.replace('_', ' ')}")


DEFAULT_CONFIG = Config()
#: Every format at its widest: the nearest that the integer model comes to floating point.
WIDEST_CONFIG = Config(
    **{
        name: Format(bounds.signed, bounds.integer_bits[1], bounds.fraction_bits[1])
        for name, bounds in FORMAT_BOUNDS.items()
    },
    extrinsic_extra_bits=4,
    survivor_steps=2048,
)
