import socket

import pytest

from globalcomb.data.ecb import transport
from tests.data.ecb.publishers import Publishers


class Clock:
    """Time that passes only in pauses, and at once."""

    def __init__(self):
        self.now, self.pauses = 0.0, []

    def sleep(self, seconds):
        self.pauses.append(seconds)
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(transport, "sleep", clock.sleep)
    monkeypatch.setattr(transport, "monotonic", lambda: clock.now)
    return clock


@pytest.fixture
def publishers(monkeypatch, clock):
    """Every source points at a loopback server; looking up any other host is refused and fails the test."""
    server, strays, resolve = Publishers(), [], socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        if host != "127.0.0.1":
            strays.append(host)
            raise socket.gaierror(host)
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    for name, value in server.environment.items():
        monkeypatch.setenv(name, value)
    yield server
    server.stop()
    assert not strays
