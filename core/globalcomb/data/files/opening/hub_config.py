"""What a hub says about itself, in its `tasks.json` and in its models' metadata."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from globalcomb.data.files.spelling import key
from globalcomb.errors import InputError

# Metadata is YAML, of which only these lines at the top level are needed.
_ENSEMBLE = re.compile(
    rb"""^(ensemble_of_hub_models\s*:\s*["']?(true|yes)|team_model_designation\s*:\s*["']?ensemble)\b""",
    re.IGNORECASE | re.MULTILINE,
)
_METADATA = re.compile(r"(?:metadata-)?(.+)\.(?:ya?ml|txt)", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass
class HubConfig:
    origins: list[str] = field(default_factory=list)  # the keys of the columns that name a round
    dates: list[str] = field(default_factory=list)  # and of the other columns of dates
    units: set[str] = field(default_factory=set)  # what horizons count, such as "weeks"
    ensembles: set[str] = field(default_factory=set)  # the models that combine the hub's other models

    @property
    def unit(self) -> str:
        return next(iter(self.units)) if len(self.units) == 1 else ""

    def read(self, name: str, data: bytes) -> None:
        if model := _METADATA.fullmatch(name.rpartition("/")[2]):
            self.ensembles.update([model[1]] if _ENSEMBLE.search(data.removeprefix(b"\xef\xbb\xbf")) else [])
            return
        try:
            for one in json.loads(data)["rounds"]:
                self._read_round(one)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError(f"{name} does not describe a hub's rounds. Check that it is whole.") from None

    def _read_round(self, described: dict[str, Any]) -> None:
        if described.get("round_id_from_variable"):
            self.origins.append(key(described["round_id"]))
        for task in described["model_tasks"]:
            units = (target.get("time_unit") for target in task.get("target_metadata") or [])
            self.units.update(f"{unit}s" for unit in units if unit in ("day", "week", "month"))
            for column, allowed in (task.get("task_ids") or {}).items():
                values = allowed.get("required") or allowed.get("optional") or [""]
                if _DATE.fullmatch(str(values[0])) and key(column) not in self.origins:
                    self.dates.append(key(column))


def describes_hub(parts: tuple[str, ...]) -> bool:
    """Whether a path under a hub's root is one of those files."""
    folder, name = key(parts[0]), parts[-1]
    if folder == "hubconfig":
        return parts[1:] == ("tasks.json",)
    return bool(_METADATA.fullmatch(name)) and (folder == "modelmetadata" or name.startswith("metadata-"))
