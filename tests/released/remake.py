"""Remake the goldens, the settings files and surface.json from a checkout of the release (fae3906).

    python -m tests.released.remake CHECKOUT

Run it only to add a case. What the release printed never changes, so `git diff` must show additions alone.
"""

import json
import os
import sys
import tempfile
from pathlib import Path


def remake(files: Path) -> None:
    from tests.released import command_lines as lines
    from tests.released import golden_tables, surface

    saved = lines.SETTINGS_FILES | {"spelled-out": ("ragged.csv", lines.SPELLED_OUT)}
    for name, (data, options) in saved.items():
        lines.run(f"report {data} {options} -o '{lines.settings_file(name)}'", files)
    for name, line in lines.COMMANDS.items():
        table = golden_tables.as_golden(lines.run(f"{line} --format csv --no-cache", files))
        golden_tables.golden_file(name).write_text(table, encoding="utf-8")
    (lines.HERE / "surface.json").write_text(json.dumps(surface.describe(files), indent=1) + "\n")


if __name__ == "__main__":
    from tests.released.synthetic_files import write_files

    sys.path.insert(0, str(Path(sys.argv[1], "core").resolve(strict=True)))
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(GLOBALCOMB_HOME=folder, GLOBALCOMB_OFFLINE="1")
        remake(write_files(Path(folder)))
