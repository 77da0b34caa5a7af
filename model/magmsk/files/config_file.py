"""Reading and writing the configuration (the word lengths) as TOML."""

import tomllib

import tomli_w

from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.files.access import PathLike, blaming, check_version, read_text, write_text

FORMAT_VERSION = 2
_MAX_BYTES = 1 << 20


def read_config(path: PathLike) -> Config:
    """Keys that the file leaves out keep their defaults. No `format_version` means 1."""
    text = read_text(path, _MAX_BYTES)
    with blaming(path):
        try:
            values = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f'not TOML: {error}; a line looks like llr = "s2.5"') from None
        if not values:
            raise InputError("the file sets nothing")
        check_version(values.pop("format_version", 1), FORMAT_VERSION)
        return Config.from_dict(values)


def write_config(path: PathLike, config: Config) -> None:
    """Write every key, so that the file does not depend on the defaults."""
    write_text(path, tomli_w.dumps({"format_version": FORMAT_VERSION, **config.to_dict()}))
