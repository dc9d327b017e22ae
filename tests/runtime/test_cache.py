import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from globalcomb.errors import InputError
from globalcomb.runtime.cache import ResultCache, SolvedPoints, disk_cache

WRITER = """
import sys, numpy as np
from pathlib import Path
from globalcomb.runtime.cache import SolvedPoints, ResultCache
cache = ResultCache(Path(sys.argv[1]), 2**30)
for i in range(int(sys.argv[3])):
    cache.write([(f"{sys.argv[2]}{i}", SolvedPoints(np.zeros((1, 1)), np.full((1, 5000), float(i))))])
    print(i, flush=True)
"""


def batch(value, width=4):
    return SolvedPoints(np.array([[0.1, np.inf]]), np.full((1, width), float(value)))


def writer(path, name, count):
    command = [sys.executable, "-c", WRITER, str(path), name, str(count)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results" / "cache.sqlite"


def test_batches_survive_a_restart(path):
    ResultCache(path).write([("a", batch(1)), ("a", batch(2))])
    found = ResultCache(path).read("a")
    assert [each.values[0, 0] for each in found] == [1, 2]
    assert found[0].points.tolist() == [[0.1, np.inf]]


@pytest.mark.parametrize("damage", ["floats = zeroblob(48)", "floats = 'text'", "count = 2", "axes = NULL"])
def test_a_damaged_entry_is_dropped_and_its_neighbour_kept(path, damage):
    cache = ResultCache(path)
    cache.write([("a", batch(1)), ("b", batch(2))])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(f"UPDATE batches SET {damage} WHERE key = 'a'")
    assert cache.read("a") == []
    assert cache.read("b")[0].values[0, 0] == 2


def test_a_damaged_file_is_made_anew(path):
    path.parent.mkdir()
    path.write_bytes(b"not a database" * 999)
    cache = ResultCache(path)
    assert cache.read("a") == []
    cache.write([("a", batch(1))])
    assert len(ResultCache(path).read("a")) == 1


def test_the_oldest_entries_make_room(path):
    cache = ResultCache(path, limit=400_000)
    for i in range(60):
        cache.write([(str(i), batch(i, width=2500))])
    kept = [i for i in range(60) if cache.read(str(i))]
    assert 10 < len(kept) <= 20
    assert kept == list(range(60 - len(kept), 60))


def test_concurrent_writers_lose_nothing(path):
    processes = [writer(path, name, 40) for name in "abc"]
    for process in processes:
        process.communicate()
    cache = ResultCache(path, 2**30)
    assert all(cache.read(f"{name}{i}")[0].values[0, -1] == i for name in "abc" for i in range(40))


def test_a_kill_in_mid_write_keeps_what_was_finished(path):
    with writer(path, "a", 10**6) as process:
        finished = [int(process.stdout.readline()) for _ in range(30)]
        process.kill()
    cache = ResultCache(path, 2**30)
    assert all((cache.read(f"a{i}")[0].values == i).all() for i in finished)
    cache.write([("after", batch(1))])
    assert ResultCache(path).read("after")


def test_a_folder_that_cannot_be_made_leaves_results_in_memory(tmp_path):
    (tmp_path / "file").touch()
    cache = ResultCache(tmp_path / "file" / "cache.sqlite")
    cache.write([("a", batch(1))])
    assert cache.read("a")[0].values[0, 0] == 1


def test_a_full_disk_keeps_old_results_and_holds_new_ones_in_memory(path):
    cache = ResultCache(path)
    cache.write([("old", batch(1))])
    cache._connection.execute("PRAGMA max_page_count = 1")
    cache.write([("new", batch(2, width=50_000))])
    assert [len(cache.read(key)) for key in ("old", "new")] == [1, 1]
    assert [len(ResultCache(path).read(key)) for key in ("old", "new")] == [1, 0]


def test_a_read_only_cache_is_still_read(tmp_path_factory):
    # Root ignores permissions, so the reader gives up its privileges where it has them.
    reader = """
import os, sys, numpy as np
from pathlib import Path
from globalcomb.runtime.cache import SolvedPoints, ResultCache
os.chdir(sys.argv[1])
if os.geteuid() == 0:
    os.chroot("."); os.setuid(65534)
cache = ResultCache(Path("cache.sqlite").absolute())
cache.write([("b", SolvedPoints(np.zeros((1, 1)), np.ones((1, 1))))])
print(len(cache.read("a0")), len(cache.read("b")))
"""
    folder = tmp_path_factory.mktemp("read-only")
    writer(folder / "cache.sqlite", "a", 1).communicate()
    (folder / "cache.sqlite").chmod(0o444)
    folder.chmod(0o555)
    assert subprocess.check_output([sys.executable, "-c", reader, os.fspath(folder)], text=True) == "1 1\n"
    assert ResultCache(folder / "cache.sqlite").read("b") == []


def test_a_bad_size_setting_is_named(monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_CACHE_MB", "lots")
    with pytest.raises(InputError, match="GLOBALCOMB_CACHE_MB"):
        disk_cache()
