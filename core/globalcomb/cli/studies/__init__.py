"""The commands that rerun the paper's experiments."""

from globalcomb.cli.studies.models import models
from globalcomb.cli.studies.replicate import replicate
from globalcomb.cli.studies.results import results
from globalcomb.cli.studies.scorecard_command import scorecard
from globalcomb.cli.studies.simulate import simulate

__all__ = ["models", "replicate", "results", "scorecard", "simulate"]
