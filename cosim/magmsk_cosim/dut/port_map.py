"""The port map: a TOML file that says how a user's ports meet the bench's signals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields

from magmsk.errors import InputError, unknown
from magmsk.files.access import PathLike, blaming, read_toml

FORMAT_VERSION = 1
_MAX_INTERVAL = 100_000


@dataclass(frozen=True)
class PortMap:
    #: For a port or a slice of one: the bench's signal, after `!` if inverted; or a constant.
    ports: Mapping[str, str | int] = field(default_factory=dict)
    #: The bench's signals that the design has no port for.
    absent: Sequence[str] = ()
    #: Of the top module: its parameters or generics.
    parameters: Mapping[str, str | int] = field(default_factory=dict)
    #: Idle clocks before each input word, for a design that has no `i.ready`.
    input_interval: int = 0


def read_port_map(path: PathLike) -> PortMap:
    values = read_toml(path, FORMAT_VERSION, 'rst_n = "!rst"')
    with blaming(path):
        keys = [each.name for each in fields(PortMap)]
        for key in values:
            if key not in keys:
                raise InputError(f"{unknown('key', key, keys)}. Ports go under [ports]")
        port_map = PortMap(**values)
        _check_types(port_map)
    return port_map


def _check_types(port_map: PortMap) -> None:
    for name, table in (("ports", port_map.ports), ("parameters", port_map.parameters)):
        if not isinstance(table, dict):
            raise InputError(f"{name} must be a table, under the heading [{name}]")
        for key, value in table.items():
            if key in ("absent", "input_interval"):
                raise InputError(f"{key} must come before the heading [{name}]")
            if not isinstance(value, str | int):
                raise InputError(f"{key} in [{name}] must be a text or a whole number")
    absent, interval = port_map.absent, port_map.input_interval
    if not isinstance(absent, list | tuple) or not all(isinstance(each, str) for each in absent):
        raise InputError('absent must be a list of signals, such as ["o.ready"]')
    if type(interval) is not int or not 0 <= interval <= _MAX_INTERVAL:
        raise InputError(f"input_interval must be from 0 to {_MAX_INTERVAL:,}, not {interval!r}")
