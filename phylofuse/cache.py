"""Where downloads and parsed taxdumps are kept."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """Return PHYLOFUSE_CACHE, or else the user's cache folder; it may not exist yet."""
    chosen = os.environ.get("PHYLOFUSE_CACHE")
    return Path(chosen).expanduser() if chosen else user_cache_path("phylofuse", appauthor=False)
