"""The cache folder and the switches read from the environment."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def checkout() -> Path | None:
    """The repository's root when running from a checkout, else None."""
    package = Path(__file__).resolve().parents[1]
    root = package.parents[1]
    return root if package.parent.name == "core" and (root / "app.py").is_file() else None


def home() -> Path:
    """The folder for downloads and solved results. It may not exist yet."""
    if chosen := os.environ.get("GLOBALCOMB_HOME"):
        return Path(chosen).expanduser()
    root = checkout()
    return root / "data_cache" if root else user_cache_path("globalcomb")


def offline() -> bool:
    """Whether every download is forbidden."""
    return _switched_on("GLOBALCOMB_OFFLINE")


def data_locked() -> bool:
    """Whether dashboard visitors are barred from changing the shared data."""
    return _switched_on("GLOBALCOMB_LOCK_DATA")


def _switched_on(name: str) -> bool:
    return os.environ.get(name, "").strip().lower() not in {"", "0", "false", "no", "off"}
