def test_a_settings_file_reruns_the_analysis_with_its_way_of_reading(run, file, tmp_path):
    saved = tmp_path / "settings.json"
    options = ("--lag", "2", "--lam", "3", "--grouping", "all", "--discount", "0.9", "--recommended")
    assert run("report", file, *options, "-o", saved).code == 0
    for command in ("evaluate", "forecast"):
        direct, rerun = (
            run(command, file, *own, "--format", "csv") for own in (options, ("--settings", saved))
        )
        assert rerun.out == direct.out != run(command, file, *options[2:], "--format", "csv").out
        assert "other data" not in rerun.err
    file.write_text(file.read_text().replace("f3", "someone"))
    assert "other data" in run("path", file, "--settings", saved).err


def test_an_output_may_not_replace_an_input_or_go_nowhere(run, tmp_path):
    book = tmp_path / "forecasts.xlsx"
    book.write_text("precious")
    cases = {book: "also an input", tmp_path / "a.pdf": ".html", tmp_path / "no" / "a.html": "does not exist"}
    for output, message in cases.items():
        outcome = run("report", book, "-o", output)
        assert outcome.code == 2
        assert message in outcome.err
    assert book.read_text() == "precious"
