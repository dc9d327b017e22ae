"""The Compose file, the Makefile and the pins."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text(encoding="utf-8"))
DASHBOARD = COMPOSE["services"]["dashboard"]
CLUSTER = [service for name, service in COMPOSE["services"].items() if name != "dashboard"]


def pins(name):
    lines = (ROOT / name).read_text(encoding="utf-8").splitlines()
    return dict(line.split(" ;")[0].split("==") for line in lines if not line.startswith("#"))


def test_only_the_dashboard_is_published_and_only_on_loopback():
    assert [port.split(":")[0] for port in DASHBOARD["ports"]] == ["127.0.0.1"]
    assert COMPOSE["networks"]["cluster"]["internal"] is True
    for service in CLUSTER:
        assert "ports" not in service and service["networks"] == service["profiles"] == ["cluster"]


def test_one_service_builds_the_image_and_none_pulls_it():
    assert "build" in DASHBOARD and DASHBOARD["pull_policy"] == "build"
    for service in CLUSTER:
        assert "build" not in service and service["pull_policy"] == "never"
        assert service["image"] == DASHBOARD["image"]


def test_every_variable_that_the_product_reads_reaches_the_container():
    source = "".join(
        p.read_text(encoding="utf-8") for top in ("core", "pages") for p in (ROOT / top).rglob("*.py")
    )
    read = set(re.findall(r"\bGLOBALCOMB_[A-Z][A-Z_]+", source)) - {"GLOBALCOMB_HOME"}  # the image sets it
    read |= {f"GLOBALCOMB_{name}_KEY" for name in ("GROWTH", "INFLATION", "UNEMPLOYMENT")}
    read |= {spell(f"{kind}_proxy") for kind in ("http", "https", "no") for spell in (str.lower, str.upper)}
    environment = DASHBOARD["environment"]
    assert read - set(environment) == set()
    assert all(value is None or value.startswith(f"${{{name}:-") for name, value in environment.items())


def test_both_requirements_files_pin_the_same_versions():
    assert pins("requirements.txt").items() <= pins("requirements-dev.txt").items()


def test_the_pins_lie_within_the_declared_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [text for extra in project["optional-dependencies"].values() for text in extra]
    for file, declared in (("requirements.txt", project["dependencies"]), ("requirements-dev.txt", extras)):
        for requirement in map(Requirement, declared):
            assert pins(file)[requirement.name] in requirement.specifier, requirement


@pytest.mark.parametrize(
    ("version", "system", "machine", "refusal"),
    [
        ((3, 10, 9), "Linux", "x86_64", "Python 3.11 to 3.14 is needed"),
        ((3, 15, 0), "Linux", "x86_64", "Python 3.11 to 3.14 is needed"),
        ((3, 12, 0), "Darwin", "x86_64", "docs/installation.md"),
        ((3, 12, 0), "Windows", "AMD64", "docs/installation.md"),
        ((3, 14, 1), "Darwin", "arm64", ""),
        ((3, 11, 0), "Linux", "x86_64", ""),
    ],
)
def test_make_refuses_a_machine_that_the_pins_do_not_fit(tmp_path, version, system, machine, refusal):
    (pretender := tmp_path / "pretend.py").write_text(
        f"import platform, sys\nsys.version_info = {version}\n"
        f"platform.system, platform.machine = lambda: '{system}', lambda: '{machine}'\n"
        "exec(sys.argv[2]) if sys.argv[1] == '-c' else print('a new environment')\n"
    )
    settings = [f"PYTHON={sys.executable} {pretender}", f"VENV={tmp_path}"]
    command = ["make", "--silent", *settings, f"{tmp_path}/bin/python"]
    done = subprocess.run(command, cwd=ROOT, env={"PATH": os.environ["PATH"]}, capture_output=True, text=True)
    assert (done.returncode == 0, "a new environment" in done.stdout) == (not refusal, not refusal)
    assert refusal in done.stderr
