"""Slow, busy and absent servers. Pauses pass on a clock of the test's own."""

import socket

import pytest
import requests

from globalcomb.data import ecb
from globalcomb.data.ecb import transport
from globalcomb.errors import SourceError
from tests.data.ecb import publishers as at

EVERY_REQUEST = [at.ROUNDS, at.DATAFLOW, at.STRUCTURE, at.GDP, at.INFLATION, at.UNEMPLOYMENT]


def busy(status=503, **headers):
    return lambda handler: handler.send(b"Busy", status, headers=headers)


def hang_up(handler):
    handler.close_connection = True


def drip(handler):
    handler.send(b"", length=10**6)
    while not handler.server.closing.wait(0.02):
        handler.wfile.write(b" ")


@pytest.fixture
def slow(publishers, clock, monkeypatch):
    """slow(path, *delays): the path takes that long to answer, each time in turn, on the test's clock."""
    delays, get = {}, requests.get

    def delayed(url, timeout, **more):
        waiting = next((left for path, left in delays.items() if path in url and left), [0])
        clock.now += min(delay := waiting.pop(0), timeout)
        if delay > timeout:
            raise requests.ReadTimeout
        return get(url, timeout=timeout, **more)

    monkeypatch.setattr(requests, "get", delayed)
    return lambda path, *seconds: delays.update({path: list(seconds)})


@pytest.mark.parametrize(
    ("path", "seconds", "retries"),
    [
        (at.ROUNDS, 29, 0),
        (at.ROUNDS, 31, 1),
        (at.INFLATION, 119, 0),
        (at.INFLATION, 121, 1),
        (at.GDP, 121, 1),
    ],
)
def test_a_slow_reply_is_waited_for_and_a_time_out_is_retried(slow, clock, path, seconds, retries):
    slow(path, seconds)
    ecb.refresh()
    assert len(clock.pauses) == retries
    assert not any("first source" in note for note in ecb.load_survey().panel.provenance.notes)


def test_an_archive_that_never_answers_is_given_up_after_three_waits(slow, publishers, clock):
    slow(at.ROUNDS, *[999] * 9)
    with pytest.raises(SourceError, match="no answer within 30 s"):
        ecb.refresh()
    assert (clock.now, publishers.asked) == (93, [])


@pytest.mark.parametrize("fault", [busy(), busy(429), busy(408), busy(502), hang_up])
@pytest.mark.parametrize("path", [at.ROUNDS, at.STRUCTURE, at.INFLATION])
def test_half_a_minute_of_trouble_is_outlasted(publishers, clock, path, fault):
    steps = []
    publishers.fail_first(path, *[fault] * 5)
    assert ecb.refresh(steps.append).panel.actuals[2, 0] == 2.2
    assert clock.pauses == [1, 2, 4, 8, 16]
    assert sum("trying again in" in step for step in steps) == 5


def test_retries_end_after_about_a_minute(publishers, clock):
    publishers.replies[at.ROUNDS] = busy()
    with pytest.raises(SourceError, match="status 503"):
        ecb.refresh()
    assert (clock.now, set(publishers.asked)) == (61, {at.ROUNDS})


@pytest.mark.parametrize(
    ("headers", "pause"),
    [
        ({"Retry-After": "7"}, 7),
        ({"Retry-After": "90"}, 90),
        ({"Retry-After": "Wed, 21 Oct 2015 07:28:20 GMT", "Date": "Wed, 21 Oct 2015 07:28:00 GMT"}, 20),
        ({"Retry-After": "Wed, 21 Oct 2015 07:28:20 GMT"}, 1),
        ({"Retry-After": "0"}, 1),
        ({"Retry-After": "-5"}, 1),
        ({"Retry-After": "soon"}, 1),
    ],
)
def test_retry_after_is_honoured(publishers, clock, headers, pause):
    publishers.fail_first(at.INFLATION, busy(429, **headers))
    ecb.refresh()
    assert clock.pauses == [pause]


def test_a_server_that_asks_for_an_hour_is_left_alone(publishers, clock):
    publishers.replies[at.ROUNDS] = busy(**{"Retry-After": "3600"})
    with pytest.raises(SourceError, match="left alone for 60 minutes"):
        ecb.refresh()
    assert (clock.pauses, publishers.asked) == ([], [at.ROUNDS])


@pytest.mark.parametrize("status", [400, 403, 404, 501])
def test_a_refusal_is_not_retried(publishers, clock, status):
    publishers.replies[at.ROUNDS] = busy(status)
    with pytest.raises(SourceError, match=f"status {status}"):
        ecb.refresh()
    assert (clock.pauses, publishers.asked) == ([], [at.ROUNDS, at.OLD_ROUNDS])


def no_such_name(*_):
    raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure in name resolution")


def test_a_machine_without_a_network_is_told_within_seconds(publishers, clock, monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", no_such_name)
    with pytest.raises(SourceError, match="cannot be reached"):
        ecb.refresh()
    assert clock.now == 3


def test_a_network_that_drops_out_half_way_is_waited_for(publishers, clock, monkeypatch):
    resolve = socket.getaddrinfo

    def patchy(*args):
        return (no_such_name if publishers.asked and clock.now < 20 else resolve)(*args)

    monkeypatch.setattr(socket, "getaddrinfo", patchy)
    ecb.refresh()
    assert publishers.asked == EVERY_REQUEST


@pytest.mark.parametrize(
    ("stall", "cause"),
    [(lambda handler: handler.server.closing.wait(), "no answer"), (drip, "took more than")],
    ids=["silent", "dripping"],
)
def test_one_attempt_is_bounded_in_time(publishers, monkeypatch, stall, cause):
    monkeypatch.setattr(transport, "_WHOLE_REPLY", 0.2)
    publishers.replies["/stalled"] = stall
    with pytest.raises(transport.SilenceError, match=cause):
        transport.attempt(
            f"http://127.0.0.1:{publishers.server_port}/stalled", 0.1 if cause == "no answer" else 1
        )


def test_a_name_lookup_that_hangs_is_given_up(publishers, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_TIMEOUT", "0.01")
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: publishers.closing.wait() and [])
    with pytest.raises(SourceError, match=r"no answer within 0\.01 s"):
        ecb.refresh()


@pytest.mark.parametrize(
    ("error", "named"),
    [
        (requests.exceptions.ProxyError(), "HTTPS_PROXY"),
        (requests.exceptions.SSLError("[SSL: CERTIFICATE_VERIFY_FAILED]"), "not trusted"),
        (OSError("Could not find a suitable TLS CA certificate bundle"), "REQUESTS_CA_BUNDLE names cannot"),
    ],
)
def test_a_fault_of_the_machine_names_its_variable(publishers, clock, monkeypatch, error, named):
    def failing(*_, **__):
        raise error

    monkeypatch.setattr(requests, "get", failing)
    with pytest.raises(SourceError, match=named):
        ecb.refresh()
    assert clock.now <= 3


def test_ctrl_c_gets_through_eurostats_client(publishers):
    def interrupt(step):
        if "trying again" in step:
            raise KeyboardInterrupt

    publishers.fail_first(at.DATAFLOW, busy())
    with pytest.raises(KeyboardInterrupt):
        ecb.refresh(interrupt)
    assert publishers.asked == [at.ROUNDS, at.DATAFLOW]
