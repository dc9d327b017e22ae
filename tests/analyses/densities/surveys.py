"""Small surveys for the tests of pools."""

from dataclasses import replace
from functools import cache

import numpy as np

from globalcomb.data.ecb import Survey
from globalcomb.data.histograms import Histograms
from globalcomb.data.synthetic import synthetic_survey
from globalcomb.settings import Settings

SURVEY = cache(synthetic_survey)
# Two tasks, three values of gamma and a dozen rounds with members keep a backtest to a fraction of a second.
SMALL = Settings(
    tasks=("inflation-1y", "inflation-2y"), groupings=("all",), gammas=(1, 30, 1000), test="2015Q1:2016Q4"
)


def edited(survey, edit):
    """The survey after `edit(task, origin, probabilities)` has changed each table of histograms in place."""
    old, questions = survey.histograms, {}
    for task, origin in np.ndindex(old.answered.shape[:2]):
        table = old.probabilities(task, origin)
        edit(task, origin, table)
        questions[task, origin] = old.grid(task, origin), table
    return Survey(survey.panel, Histograms.collect(old.answered.shape, questions))


def with_outcomes(survey, actuals):
    return Survey(replace(survey.panel, actuals=actuals), survey.histograms)
