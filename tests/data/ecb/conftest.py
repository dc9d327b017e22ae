import socket

import pytest

from globalcomb.data.ecb import clients, transport
from tests.data.ecb.publishers import Publishers


@pytest.fixture
def publishers(monkeypatch):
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
    monkeypatch.setattr(transport, "PAUSES", (0, 0))
    monkeypatch.setattr(clients, "POLL_SECONDS", 0)
    yield server
    server.stop()
    assert not strays
