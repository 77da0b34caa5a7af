"""Where compiled code and downloaded tools are kept. All of it can be made again."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("MAGMSK_CACHE") or platformdirs.user_cache_dir("magmsk")).resolve()
