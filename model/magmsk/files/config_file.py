"""Reading and writing the configuration (the word lengths) as TOML."""

import tomli_w

from magmsk.config import Config
from magmsk.files.access import PathLike, blaming, read_toml, write_text

FORMAT_VERSION = 2


def read_config(path: PathLike) -> Config:
    """Keys that the file leaves out keep their defaults. No `format_version` means 1."""
    values = read_toml(path, FORMAT_VERSION, 'llr = "s2.5"')
    with blaming(path):
        return Config.from_dict(values)


def write_config(path: PathLike, config: Config) -> None:
    """Write every key, so that the file does not depend on the defaults."""
    write_text(path, tomli_w.dumps({"format_version": FORMAT_VERSION, **config.to_dict()}))
