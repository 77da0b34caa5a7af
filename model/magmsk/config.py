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
    #: If not, its rounding and overflow are part of the algorithm, and only its size is chosen.
    has_modes: bool = True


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
    # The upper bounds from `decision` on keep the sequencer's products within 32 bits.
    "sector": Bounds(False, (0, 0), (3, 6), False),
    "correlator": Bounds(True, (0, 0), (1, 4), False),
    "agc_gain": Bounds(False, (11, 11), (0, 6), False),
    "table_phase": Bounds(False, (0, 0), (3, 10), False),
    "filter_delay": Bounds(False, (0, 0), (1, 6), False),
    "decision": Bounds(True, (1, 1), (2, 7), False),
    "gain_address": Bounds(False, (2, 2), (2, 6), False),
    "inverse_gain": Bounds(False, (0, 0), (6, 10), False),
    "phase_error": Bounds(True, (0, 0), (7, 12), False),
    "phase": Bounds(False, (0, 0), (20, 26), False),
    "frequency": Bounds(True, (0, 0), (26, 30), False),
    "timing": Bounds(True, (3, 3), (15, 19), False),
    "weight": Bounds(False, (1, 1), (6, 10), False),
    "deviation": Bounds(False, (4, 4), (7, 10), False),
    "inverse_variance": Bounds(False, (11, 11), (0, 7), False),
    "precision": Bounds(False, (2, 6), (0, 7), False),
    "nats": Bounds(True, (11, 11), (1, 6), False),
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
    sector: Format = Format(False, 0, 5)
    correlator: Format = Format(True, 0, 4)
    agc_gain: Format = Format(False, 11, 6)
    table_phase: Format = Format(False, 0, 8)
    filter_delay: Format = Format(False, 0, 4)
    decision: Format = Format(True, 1, 7)
    gain_address: Format = Format(False, 2, 5)
    inverse_gain: Format = Format(False, 0, 9)
    phase_error: Format = Format(True, 0, 12)
    phase: Format = Format(False, 0, 26)
    frequency: Format = Format(True, 0, 30)
    timing: Format = Format(True, 3, 19)
    weight: Format = Format(False, 1, 10)
    deviation: Format = Format(False, 4, 10)
    inverse_variance: Format = Format(False, 11, 6)
    precision: Format = Format(False, 6, 5)
    nats: Format = Format(True, 11, 4)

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
        for name, bounds in FORMAT_BOUNDS.items():
            values[name] = str(values[name]) if bounds.has_modes else values[name].size
        return values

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

    `channel` gets two more fraction bits, as far as a DSP's port has room. By default that is one
    more than the input has, since the channel filter halves the noise's amplitude.
    """
    bits = min(config.channel.fraction_bits + 2, FORMAT_BOUNDS["channel"].fraction_bits[1])
    channel = replace(config.channel, fraction_bits=bits)
    return replace(config, rx_sample=CORE_SAMPLE, channel=channel)


def _check_format(name: str, value: object, bounds: Bounds) -> None:
    if not isinstance(value, Format):
        raise InputError(f"{name}: {value!r} is not a Format")
    if value.signed != bounds.signed:
        kind = "signed (s)" if bounds.signed else "unsigned (u)"
        raise InputError(f"{name}: {value.size} must be {kind}")
    if not bounds.has_modes and value != Format.parse(value.size):
        raise InputError(f"{name}: its rounding and overflow are fixed, so give only {value.size}")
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
