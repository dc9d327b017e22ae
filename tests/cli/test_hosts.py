"""A real server on loopback, asked for a session under one name after another."""

import http.client
import json
import re
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks import driver
from globalcomb.cli import dashboard, main

ROOT = Path(__file__).parents[2]
OURS = ("localhost", "127.0.0.1", "[::1]", "LOCALHOST.")
STRANGERS = ("rebound.example", "localhost.rebound.example", "127.0.0.1.rebound.example")


def status(
    server,
    name,
):
    """What a page that was loaded under this name gets when it opens its connection."""
    host = f"{name}:{server.port}"
    headers = {
        **{"Host": host, "Origin": f"http://{host}", "Connection": "Upgrade", "Upgrade": "websocket"},
        **{"Sec-WebSocket-Version": "13", "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg=="},
    }
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request("GET", "/_stcore/stream", headers=headers)
        return connection.getresponse().status


def assert_answers_only_to(server, names):
    expected = dict.fromkeys(names, 101) | dict.fromkeys(STRANGERS, 403)
    assert {name: status(server, name) for name in expected} == expected


def test_the_command_answers_to_loopback_the_names_given_and_the_health_check(tmp_path, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_ALLOWED_HOSTS", "https://Forecasts.example:8443/, *.team.example")
    with driver.serve(tmp_path) as server:
        assert_answers_only_to(server, (*OURS, "forecasts.example", "a.team.example"))
        check = json.loads(re.search(r"CMD (\[.*health.*\])", (ROOT / "Dockerfile").read_text())[1])
        subprocess.run([sys.executable, "-c", check[-1].replace("8501", str(server.port))], check=True)


def test_streamlit_run_answers_to_loopback_alone(tmp_path):
    start = [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"), "--server.headless=true"]
    with driver.serve(tmp_path, [*start, "--server.port"]) as server:
        assert_answers_only_to(server, OURS)


def test_both_ways_to_start_have_the_same_default():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert config["server"]["allowedHosts"] == dashboard.allowed_hosts("127.0.0.1")


@pytest.mark.parametrize(
    ("address", "variable", "more"),
    [
        ("0.0.0.0", "", []),
        ("::", " , ", []),
        ("192.0.2.7", "", ["192.0.2.7"]),
        ("0.0.0.0", "a.example b.example:80,*", ["a.example", "b.example", "*"]),
        ("0.0.0.0", "2001:db8::1,[2001:db8::2]:80", ["2001:db8::1", "2001:db8::2"]),
        ("0.0.0.0", "bücher.example", ["xn--bcher-kva.example"]),
    ],
)
def test_listening_everywhere_allows_no_more_names_by_itself(monkeypatch, address, variable, more):
    monkeypatch.setenv("GLOBALCOMB_ALLOWED_HOSTS", variable)
    assert dashboard.allowed_hosts(address) == [*dashboard.LOOPBACK, *more]


@pytest.mark.parametrize("entry", ["a*.example", "https://", "a.example;b.example", "[::1"])
def test_a_name_that_could_never_match_is_refused(monkeypatch, capsys, entry):
    monkeypatch.setenv("GLOBALCOMB_ALLOWED_HOSTS", entry)
    assert main(["dashboard"]) == 2
    assert f"GLOBALCOMB_ALLOWED_HOSTS holds '{entry}'" in capsys.readouterr().err
