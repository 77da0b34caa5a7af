"""Where compiled code and downloaded tools are kept. All of it can be made again."""

import hashlib
import os
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("MAGMSK_CACHE") or platformdirs.user_cache_dir("magmsk")).resolve()


@cache
def source_digest() -> str:
    """A hash of the model's code, which tells whether what was kept still fits it."""
    package = Path(__file__).parent
    sources = sorted(path for path in package.rglob("*.py") if path.parent.name != "report")
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
