"""The third stored format. Settings files are in test_goldens.py, and saved uploads in test_links.py."""

import globalcomb as gc
from tests.released.command_lines import HERE


def test_a_survey_stored_in_version_1_opens_with_the_same_content(isolated_home):
    isolated_home.mkdir()
    (isolated_home / "survey.npz").write_bytes(next(HERE.parent.rglob("survey-v1.npz")).read_bytes())
    assert gc.survey_panel().digest == "21f7ebb57c122e711bad42c6a87c0c133dc7fd2d36914140c1b3a50e94deeb05"
