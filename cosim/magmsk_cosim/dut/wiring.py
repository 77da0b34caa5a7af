"""Joining a user's ports to the bench's signals, bit by bit, and naming whatever does not fit."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from magmsk.errors import InputError, unknown
from magmsk.files.vector_file import Word
from magmsk_cosim.dut.port_map import PortMap

_SLICE = re.compile(r"\s*([\w.$]+)\s*(?:[\[(]\s*(\d+)\s*(?:(?::|downto)\s*(\d+)\s*)?[\])])?\s*")


@dataclass(frozen=True)
class Port:
    name: str
    is_input: bool
    indices: Sequence[int]  #: of its bits as declared, from the rightmost on
    is_scalar: bool


class Bit(NamedTuple):
    """Of a user's port, or of one of a block's: `i_valid`, `i_payload` and so on."""

    port: str
    position: int


class Driver(NamedTuple):
    bit: Bit | None  #: None is a constant 0
    is_inverted: bool


@dataclass(frozen=True)
class Signal:
    bits: list[Bit]
    is_input: bool


@dataclass(frozen=True)
class Wiring:
    ports: list[Port]
    inputs: dict[Bit, Driver]  #: for each bit of the user's inputs
    outputs: dict[Bit, Driver]  #: for each bit of a block's outputs
    absent: frozenset[str]


def bench_signals(words: Mapping[str, Word]) -> dict[str, Signal]:
    """By their names in a port map: `i.valid`, each field as `i.last`, and `i.payload`."""
    signals = {
        name: Signal([Bit(name, 0)], name != "dropped") for name in ("clk", "rst", "dropped")
    }
    for stream, word in words.items():
        is_input, payload = stream != "o", list[Bit]()
        signals[f"{stream}.valid"] = Signal([Bit(f"{stream}_valid", 0)], is_input)
        signals[f"{stream}.ready"] = Signal([Bit(f"{stream}_ready", 0)], not is_input)
        for name, number in word.items():
            bits = [Bit(f"{stream}_payload", len(payload) + n) for n in range(number.width)]
            signals[f"{stream}.{name}"] = Signal(bits, is_input)
            payload += bits
        signals[f"{stream}.payload"] = Signal(payload, is_input)
    return signals


def connect(ports: list[Port], words: Mapping[str, Word], port_map: PortMap) -> Wiring:
    """A port that the map leaves out is known by its name: `i__valid`, `i_valid` or `i_last`."""
    signals = bench_signals(words)
    absent = _absent(port_map.absent, signals, words)
    inputs, outputs, problems = dict[Bit, Driver](), dict[Bit, Driver](), []
    explained: set[str | Bit] = set()  # ports and bench's bits that a problem already names
    for formal, actual in _associations(ports, signals, port_map).items():
        try:
            port, bits = _port_bits(formal, ports)
            explained.add(port.name)
            ours = _signal_bits(actual, signals, len(bits))
            explained.update(each.bit for each in ours if each.bit)
            _check_fit(formal, port, len(bits), actual, signals, len(ours))
            for bit, (our_bit, is_inverted) in zip(bits, ours, strict=True):
                table, key = (inputs, bit) if port.is_input else (outputs, our_bit)
                assert key
                if key in table:
                    raise InputError(f"{formal} = {actual}: another entry drives the same bit")
                table[key] = Driver(our_bit if port.is_input else bit, is_inverted)
        except InputError as error:
            problems.append(str(error))
    for name, signal in signals.items():
        is_joined = [bit in explained for bit in signal.bits]
        if name in absent and any(is_joined):
            problems.append(f"{name} is listed as absent, but has a port")
        elif name in absent and not signal.is_input:
            outputs |= dict.fromkeys(signal.bits, Driver(None, name.endswith(".ready")))
    problems += _missing(signals, explained, absent, words)
    for port in ports:
        loose = [n for n in port.indices if port.is_input and Bit(port.name, n) not in inputs]
        if loose and not (problems and port.name in explained):
            where = port.name if len(loose) == len(port.indices) else f"{port.name}[{loose[0]}]"
            problems.append(f"nothing drives the input {where}; map it to a signal or a constant")
    if problems:
        raise InputError("\n  ".join(["its ports do not fit:", *problems]))
    return Wiring(ports, inputs, outputs, absent)


def _optional(words: Mapping[str, Word]) -> list[str]:
    setup = [f"setup.{name}" for name in ("valid", "ready", *words.get("setup", ()))]
    outputs = [f"o.{name}" for name in ("ready", *words["o"])]
    return ["dropped", "i.ready", "i.last", *outputs, *(setup if "setup" in words else [])]


def _absent(
    names: Sequence[str], signals: Mapping[str, Signal], words: Mapping[str, Word]
) -> frozenset[str]:
    for name in names:
        if name not in _optional(words):
            raise InputError(f"{name} cannot be absent; these can: {', '.join(_optional(words))}")
    if all(f"o.{name}" in names for name in words["o"] if name != "last"):
        raise InputError("every field of o is absent, so nothing would be compared")
    return frozenset([*names, *(["setup.ready"] if "setup.valid" in names else [])])


def _associations(
    ports: list[Port], signals: Mapping[str, Signal], port_map: PortMap
) -> dict[str, str | int]:
    mapped = {_parse(formal)[0].lower() for formal in port_map.ports}
    by_default = {name.replace(".", joint): name for name in signals for joint in ("_", "__")}
    by_name = {
        port.name: by_default[port.name.lower()]
        for port in ports
        if port.name.lower() in by_default and port.name.lower() not in mapped
    }
    return {**by_name, **port_map.ports}


def _parse(text: str) -> tuple[str, list[int] | None]:
    """A name, and the indices of any slice, from the rightmost on."""
    if not (found := _SLICE.fullmatch(text)) or max(len(found[2] or ""), len(found[3] or "")) > 4:
        raise InputError(f"{text!r} is neither a name nor a slice such as data[7:0]")
    return found[1], indices(int(found[2]), int(found[3] or found[2])) if found[2] else None


def indices(left: int, right: int) -> list[int]:
    return list(range(right, left + 1) if left >= right else range(right, left - 1, -1))


def _port_bits(formal: str, ports: list[Port]) -> tuple[Port, list[Bit]]:
    name, chosen = _parse(formal)
    # VHDL ignores case.
    alike = [port for port in ports if port.name.lower() == name.lower()]
    if not alike:
        raise unknown("port", name, [port.name for port in ports])
    port = next((each for each in alike if each.name == name), alike[0])
    if not set(chosen or ()) <= set(port.indices):
        raise InputError(f"{formal}: the port has bits {port.indices[-1]} to {port.indices[0]}")
    return port, [Bit(port.name, index) for index in chosen or port.indices]


def _signal_name(actual: str) -> str:
    return _parse(actual.strip().lstrip("!~"))[0]


def _signal_bits(actual: str | int, signals: Mapping[str, Signal], width: int) -> list[Driver]:
    if isinstance(actual, int):
        if not -(1 << width - 1) <= actual < 1 << width:
            raise InputError(f"the constant {actual} does not fit into {_bits(width)}")
        return [Driver(None, bool(actual >> n & 1)) for n in range(width)]
    name, chosen = _parse(actual.strip().lstrip("!~"))
    if name not in signals:
        raise unknown("signal", name, signals)
    bits = signals[name].bits
    if max(chosen or [0]) >= len(bits):
        raise InputError(f"{actual}: {name} has {_bits(len(bits))}")
    return [Driver(bits[n], actual.strip()[0] in "!~") for n in chosen or range(len(bits))]


def _check_fit(
    formal: str, port: Port, width: int, actual: str | int, signals: Mapping[str, Signal], ours: int
) -> None:
    if port.is_input != (isinstance(actual, int) or signals[_signal_name(actual)].is_input):
        found, wanted = ("input", "output") if port.is_input else ("output", "input")
        raise InputError(f"{formal} is an {found}, but {actual} needs an {wanted}")
    if width != ours:
        raise InputError(f"{formal} has {_bits(width)}, but {actual} has {ours}")


def _missing(
    signals: Mapping[str, Signal],
    joined: Container[object],
    absent: frozenset[str],
    words: Mapping[str, Word],
) -> Iterator[str]:
    """A payload with no port at all is named as a whole, and any other by its fields."""
    names = [name for name in signals if name not in absent]
    for stream, word in words.items():
        whole, fields = f"{stream}.payload", {f"{stream}.{name}" for name in word}
        is_split = fields & absent or any(bit in joined for bit in signals[whole].bits)
        names = [name for name in names if name not in ({whole} if is_split else fields)]
    for name in names:
        if not all(bit in joined for bit in signals[name].bits):
            way = "input" if signals[name].is_input else "output"
            remedy = ", or list it under absent" if name in _optional(words) else ""
            yield (
                f"no port for {name}, an {way} of {_bits(len(signals[name].bits))}; "
                f"name one {name.replace('.', '_')}, map one{remedy}"
            )


def _bits(count: int) -> str:
    return f"{count} bit{'s' * (count != 1)}"
