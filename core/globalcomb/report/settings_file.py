"""The versioned JSON file that reruns an analysis."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.panel import Panel
from globalcomb.editions import OF_SETTINGS_FILE
from globalcomb.errors import InputError
from globalcomb.report.formats import json_value
from globalcomb.settings import Settings

FORMAT, VERSION = "globalcomb-settings", 3
_REMEDY = "Use a settings file as globalcomb saved it."


@dataclass(frozen=True)
class SavedSettings:
    """An analysis without its data, which is known by its digest."""

    settings: Settings = field(default_factory=Settings)
    reading: ReadOptions = field(default_factory=ReadOptions)  # how the user's files were read
    digest: str = ""
    title: str = ""
    synthetic: bool = False
    origin: str | None = None  # the round that was chosen, unless it was the latest

    def mismatch(self, panel: Panel) -> str:
        """A warning if this is not the data that the settings were saved with, else ""."""
        if not self.digest or panel.has_digest(self.digest):
            return ""
        return f"These settings were saved with other data ({self.title}), so the results may differ."


def dump(
    settings: Settings, panel: Panel, reading: ReadOptions | None = None, origin: str | None = None
) -> str:
    values = asdict(settings) | {"gamma": json_value(settings.gamma)}
    source = panel.provenance
    content = {
        "format": FORMAT,
        "version": VERSION,
        "data": {"title": source.title, "synthetic": source.synthetic, "digest": panel.digest},
        "origin": origin,
        "reading": asdict(reading or ReadOptions()),
        "settings": values | {"gammas": [json_value(gamma) for gamma in settings.gammas]},
    }
    return json.dumps(content, indent=2, ensure_ascii=False, default=float) + "\n"


def open_file(path: Path) -> SavedSettings:
    try:
        return load(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}. Check its path.") from None


def load(text: str | bytes) -> SavedSettings:
    content = _parse(text)
    values, data = _section(content, "settings", Settings), _section(content, "data")
    values.setdefault("edition", OF_SETTINGS_FILE[content["version"]].number)
    if "gamma" in values:
        values["gamma"] = _gamma(values["gamma"])
    if isinstance(values.get("gammas"), list):
        values["gammas"] = [_gamma(gamma) for gamma in values["gammas"]]
    try:
        settings, reading = Settings(**values), ReadOptions(**_section(content, "reading", ReadOptions))
    except (InputError, TypeError) as error:
        raise InputError(f"In the settings file: {error}") from None
    digest, title = (str(data.get(name, "")) for name in ("digest", "title"))
    origin = str(content["origin"]) if content.get("origin") else None
    return SavedSettings(settings, reading, digest, title, data.get("synthetic") is True, origin)


def _parse(text: str | bytes) -> dict[str, Any]:
    try:
        content = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except json.JSONDecodeError as error:
        raise InputError(f"The settings file is not valid JSON at line {error.lineno}. {_REMEDY}") from None
    except (ValueError, RecursionError):
        raise InputError(f"The settings file is not JSON text. {_REMEDY}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"The file does not hold globalcomb settings. {_REMEDY}")
    if (version := content.get("version")) not in range(1, VERSION + 1):
        raise InputError(
            f"The settings file has format version {version}, and this globalcomb reads up to {VERSION}. "
            "Upgrade globalcomb."
        )
    return content


def _section(content: dict[str, Any], name: str, kind: type | None = None) -> dict[str, Any]:
    section = content.get(name, {})
    if not isinstance(section, dict):
        raise InputError(f"'{name}' in the settings file must hold names and values. {_REMEDY}")
    if kind and (unknown := section.keys() - {own.name for own in fields(kind)}):
        raise InputError(
            f"The settings file has an unknown entry '{name}.{min(unknown)}'. Remove or correct it."
        )
    return dict(section)


def _gamma(value: object) -> object:
    return math.inf if value == "inf" else value
