from globalcomb.cli import main
from tests.panels import write_long_file


def test_the_html_report_draws_offline_and_shows_names_as_text(page, tmp_path):
    report = tmp_path / "report.html"
    assert (
        main(["report", str(write_long_file(tmp_path / "in.csv")), "--grouping", "all", "-o", str(report)])
        == 0
    )
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(report.as_uri())
    page.wait_for_function("document.querySelectorAll('.js-plotly-plot').length === 5")
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert errors == []
    assert {"<b>x</b>", "=1+1", "</script>, $a$"} <= set(page.locator("svg text").all_text_contents())
