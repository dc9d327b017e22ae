"""The commands that rerun the paper's experiments."""

from globalcomb.cli.studies.experiments import models, replicate, results, simulate
from globalcomb.cli.studies.scorecard_command import scorecard

__all__ = ["models", "replicate", "results", "scorecard", "simulate"]
