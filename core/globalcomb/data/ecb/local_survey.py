"""Read the survey from local files."""

from collections.abc import Mapping

import numpy as np

from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.assembly import Survey, assemble
from globalcomb.data.ecb.outcome_files import find_outcomes
from globalcomb.data.ecb.round_file import Round, read_round
from globalcomb.data.ecb.survey_files import Files, round_files
from globalcomb.errors import InputError


def read_survey(rounds: Files, actuals: Files) -> Survey:
    """The survey in local files. Nothing is stored.

    Each argument is a folder, a zip archive (its path or its bytes) or {file name: content}. `rounds`
    holds the ECB's files, named like 1999Q1.csv; `actuals` holds the publishers' CSV files of the three
    series, or growth.csv, inflation.csv and unemployment.csv.
    """
    found = find_outcomes(actuals)
    return assemble(read_rounds(round_files(rounds)), found.series, found.notes)


def read_rounds(files: Mapping[int, tuple[str, bytes]]) -> list[Round]:
    rounds = [read_round(name, month, content) for month, (name, content) in files.items()]
    if any(one.has_ending for one in rounds) and (cut := [one for one in rounds if not one.has_ending]):
        raise InputError(
            f"{files[cut[0].month][0]} is cut short: it lacks the closing ASSUMPTIONS line that other rounds "
            "have. Download it again."
        )
    for task in calendar.TASKS:
        asked = [one.questions[task.name] for one in rounds if task.name in one.questions]
        if all(np.isnan(question.points).all() for question in asked):
            raise InputError(f"No round has a point forecast of {task.name}. Use the ECB's files unchanged.")
    return rounds
