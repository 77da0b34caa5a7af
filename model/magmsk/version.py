"""What each generated file names as its maker."""

from importlib.metadata import version

VERSION = version("magmsk")
MAKER = f"magmsk {VERSION}"
