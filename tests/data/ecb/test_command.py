import json

from globalcomb.cli import main
from globalcomb.data import ecb
from globalcomb.data.ecb import transport
from tests.data.ecb import builders
from tests.data.ecb import publishers as at


def test_import_then_status(tmp_path, capsys):
    assert main(["data", "status"]) == 0
    assert "No survey is stored" in capsys.readouterr().err
    (tmp_path / "spf.zip").write_bytes(builders.archive(builders.round_files()))
    actuals = builders.folder(tmp_path / "outcomes", builders.outcome_files())
    assert main(["data", "import", "--rounds", str(tmp_path / "spf.zip"), "--actuals", str(actuals)]) == 0
    assert "8 rounds, 2001Q1 to 2002Q4: 96 point forecasts and 96 histograms" in capsys.readouterr().err
    assert main(["data", "status", "--format", "json"]) == 0
    output = capsys.readouterr()
    assert [row["key"] for row in json.loads(output.out)] == ["spf.zip", *builders.outcome_files()]
    assert "Eurostat" in output.err


def test_a_bad_import_exits_with_2(tmp_path, capsys):
    assert main(["data", "import", "--rounds", str(tmp_path), "--actuals", str(tmp_path)]) == 2
    assert "no survey rounds" in capsys.readouterr().err
    assert not ecb.has_survey()


def test_refresh_reports_its_steps_and_the_source_that_fails(publishers, capsys):
    assert main(["data", "refresh"]) == 0
    assert "Downloading GDP from Eurostat" in capsys.readouterr().err
    del publishers.replies[at.UNEMPLOYMENT]
    assert main(["data", "refresh", "--force"]) == 2
    output = capsys.readouterr()
    assert "Error: Could not download unemployment from the ECB" in output.err
    assert output.out == ""


def test_a_stale_download_is_flagged_by_every_command_after_it(publishers, capsys):
    publishers.publish(at.INFLATION, builders.monthly(1.0, [2000, 2001]))
    for command in (["data", "refresh"], ["data", "status"], ["inspect"], ["forecast"]):
        assert main(command) == 0
        assert "Warning: the series of inflation outcomes ends too early" in capsys.readouterr().err


def test_a_download_that_cannot_be_stored_is_a_failure(publishers, isolated_home, capsys):
    isolated_home.write_text("a file, not a folder")
    assert main(["data", "refresh"]) == 2
    assert "Stored" not in capsys.readouterr().err


def test_an_interrupted_download_is_a_failure(publishers, clock, monkeypatch, capsys):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(transport, "sleep", interrupt)
    publishers.replies[at.INFLATION] = lambda handler: handler.send(b"Busy", 503)
    assert main(["data", "refresh"]) != 0
    assert "Stored" not in capsys.readouterr().err and not ecb.has_survey()
