"""The dashboard's opening view and its one-click examples, which `globalcomb warm` solves ahead."""

from globalcomb.evaluation.settings import PATH_GRID

DEFAULT_GAMMA = min(gamma for gamma in PATH_GRID if gamma >= 1)
