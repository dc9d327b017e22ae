import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from shutil import copytree, ignore_patterns


def test_compiling_eurostat_prints_no_warning(tmp_path):
    """Its bad escape is a DeprecationWarning on Python 3.11, and a SyntaxWarning on later ones."""
    package = Path(find_spec("eurostat").origin).parent
    copytree(package, tmp_path / "eurostat", ignore=ignore_patterns("__pycache__"))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    command = [sys.executable, "-W", "always", "-c", "import globalcomb.data.ecb.clients"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "escape" not in done.stderr
