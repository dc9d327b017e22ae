import hashlib
import json
import zipfile
from dataclasses import replace

import pytest

from globalcomb.data import saved
from globalcomb.data.files.opening.opener import NamedBytes
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.saved import Shelf, Upload, new_token
from globalcomb.errors import InputError, SourceError

UPLOAD = Upload(
    (NamedBytes("../prévisions.csv", b"a;b"), NamedBytes("two.csv", b"\xff")),
    (NamedBytes("outcomes.csv", b"c"),),
    ReadOptions(columns={"actual": "Sales"}, ignore=["id"], lag=2, day_first=True),
)
LONGER = replace(
    UPLOAD, additions=((NamedBytes("may.csv", b"d"), NamedBytes("may.csv", b"e")), UPLOAD.actuals)
)


@pytest.fixture
def shelf():
    return Shelf(new_token())


def test_an_upload_comes_back_whole_from_its_token(shelf):
    first, second = shelf.save(UPLOAD, "first"), shelf.save(UPLOAD, "=second")
    again = Shelf(shelf.token)
    assert again.entries() == [second, first]
    assert again.open(first.key) == UPLOAD


def test_another_token_sees_opens_and_deletes_nothing(shelf, isolated_home):
    entry, other = shelf.save(UPLOAD, "mine"), Shelf(new_token())
    assert other.entries() == []
    with pytest.raises(SourceError, match="deleted"):
        other.open(entry.key)
    other.delete(entry.key)
    assert shelf.entries() == [entry]
    assert not any(shelf.token in str(path) for path in isolated_home.rglob("*"))


def test_looking_writes_nothing_and_deleting_leaves_nothing(shelf, isolated_home):
    assert shelf.entries() == []
    assert not isolated_home.exists()
    shelf.delete(shelf.save(UPLOAD, "mine").key)
    assert list((isolated_home / "uploads").iterdir()) == []


@pytest.mark.parametrize("text", ["", "../survey", "abc"])
def test_tokens_and_keys_are_never_paths(shelf, text):
    with pytest.raises(InputError, match="link"):
        Shelf(text)
    with pytest.raises(InputError, match="no such"):
        shelf.delete(text)


def test_a_locked_server_refuses_to_save_but_lets_people_delete(shelf, monkeypatch):
    entry = shelf.save(UPLOAD, "mine")
    monkeypatch.setenv("GLOBALCOMB_LOCK_DATA", "1")
    with pytest.raises(InputError, match="switched off"):
        shelf.save(UPLOAD, "more")
    shelf.delete(entry.key)
    assert shelf.entries() == []


@pytest.mark.parametrize(("limit", "message"), [("MAX_UPLOADS", "the limit"), ("MAX_BYTES", "full")])
def test_room_is_limited(shelf, monkeypatch, limit, message):
    entry = shelf.save(UPLOAD, "mine")
    monkeypatch.setattr(saved, limit, 1)
    with pytest.raises(InputError, match=message):
        shelf.save(UPLOAD, "more")
    assert shelf.entries() == [entry]


@pytest.mark.parametrize(("manifest", "message"), [({"version": 3}, "Upgrade"), ([], "damaged")])
def test_a_newer_or_damaged_upload_is_reported_and_kept(shelf, isolated_home, manifest, message):
    key = shelf.save(UPLOAD, "mine").key
    path = next(isolated_home.rglob("*.zip"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
    assert message in shelf.entries()[0].problem
    with pytest.raises(SourceError, match=message):
        shelf.open(key)
    assert path.exists()


@pytest.mark.parametrize(
    ("version", "upload"), [(1, replace(UPLOAD, options=replace(UPLOAD.options, steps=1))), (2, LONGER)]
)
def test_an_upload_of_each_version_opens(isolated_home, request, version, upload):
    folder = isolated_home / "uploads" / hashlib.sha256(b"0" * 32).hexdigest()
    folder.mkdir(parents=True)
    (folder / f"{'1' * 32}.zip").write_bytes(request.path.with_name(f"upload-v{version}.zip").read_bytes())
    (entry,) = Shelf("0" * 32).entries()
    assert (entry.title, Shelf("0" * 32).open(entry.key)) == ("=mine", upload)


def test_new_content_takes_an_entrys_place_whole_or_not_at_all(shelf, monkeypatch):
    key = shelf.save(UPLOAD, "mine").key
    monkeypatch.setattr(saved, "MAX_UPLOADS", 1)
    assert [shelf.save(LONGER, "mine", key)] == shelf.entries()

    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(SourceError, match="No space"):
        patch.setattr(zipfile.ZipFile, "writestr", full)
        shelf.save(UPLOAD, "mine", key)
    assert shelf.open(key) == LONGER
