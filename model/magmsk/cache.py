"""Where compiled code and downloaded tools are kept. All of it can be made again."""

import atexit
import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

_LEAST_FREE_BYTES = 50 << 20


def is_usable(folder: Path) -> bool:
    """Whether it is there or can be made, can be written to, and has room."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"\0")
        return shutil.disk_usage(folder).free >= _LEAST_FREE_BYTES
    except OSError:
        return False


@cache
def spare_folder() -> Path:
    """For when the usual one is of no use. Code is run from it, so it must be this user's alone."""
    folder = Path(tempfile.gettempdir(), f"magmsk-{os.getuid()}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        if (status := folder.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    folder = Path(tempfile.mkdtemp(prefix="magmsk-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def cache_folder() -> Path:
    usual = os.environ.get("MAGMSK_CACHE") or platformdirs.user_cache_dir("magmsk")
    folder = Path(os.path.realpath(usual))
    return folder if is_usable(folder) else spare_folder() / "magmsk"


@cache
def source_digest() -> str:
    """A hash of the model's code, which tells whether what was kept still fits it."""
    package = Path(__file__).parent
    sources = sorted(path for path in package.rglob("*.py") if path.parent.name != "report")
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
