"""Older work pauses for newer work, and for as long after it as was asked."""

import threading
import time

from globalcomb.runtime import threads


def test_an_old_job_waits_out_the_linger_and_then_goes_on(monkeypatch):
    timers = []
    monkeypatch.setattr(threading.Timer, "start", lambda timer: timers.append(timer))
    monkeypatch.setattr(threads, "_starts", [])
    started = time.monotonic() - 60
    with threads.right_of_way():
        assert threads.is_overtaken(started, time.monotonic())
    assert not threads.is_overtaken(started, time.monotonic())
    with threads.right_of_way(linger=5):
        pass
    assert threads.is_overtaken(started, time.monotonic())
    (timer,) = timers
    timer.function(*timer.args)
    assert timer.interval == 5 and not threads.is_overtaken(started, time.monotonic())


def test_a_job_that_pauses_while_it_waits_for_a_key_holds_up_nobody(monkeypatch):
    paused, go_on = threading.Event(), threading.Event()
    monkeypatch.setattr(threads, "checkpoint", lambda: (paused.set(), go_on.wait(30)))

    def solve(key):
        with threads.sole_solver_of([key]):
            pass

    waiting, other = (threading.Thread(target=solve, args=(key,)) for key in ("taken", "free"))
    with threads.sole_solver_of(["taken"]):
        waiting.start()
        assert paused.wait(30)
        other.start()
        other.join(5)
        held_up = other.is_alive()
        go_on.set()
    waiting.join()
    assert not held_up
