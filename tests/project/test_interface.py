"""What later releases must keep, and what the container must never expose."""

from pathlib import Path

import yaml

import globalcomb as gc

ROOT = Path(__file__).parents[2]


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for name in gc.__all__:
        assert getattr(gc, name).__name__ == name
        assert f"`{name}" in manual


def test_only_the_dashboard_is_published_and_only_on_loopback():
    compose = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
    dashboard = compose["services"].pop("dashboard")
    assert [port.split(":")[0] for port in dashboard["ports"]] == ["127.0.0.1"]
    assert compose["networks"]["cluster"]["internal"] is True
    for service in compose["services"].values():
        assert (service.get("ports"), service["networks"], service["profiles"]) == (
            None,
            ["cluster"],
            ["cluster"],
        )


def test_both_requirements_files_pin_the_same_versions():
    runtime, development = (
        {line.split(" ;")[0] for line in (ROOT / name).read_text().splitlines() if not line.startswith("#")}
        for name in ("requirements.txt", "requirements-dev.txt")
    )
    assert all("==" in line for line in development)
    assert runtime <= development
