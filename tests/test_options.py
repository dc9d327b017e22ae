"""An option is declared once, and a message names it in each front end's own way."""

import pickle

import pytest

import globalcomb as gc
from globalcomb.cli import main
from globalcomb.cli.flags import as_flag
from globalcomb.errors import Advice, nested, setting, spelled
from globalcomb.settings import OPTIONS

CHANGED = gc.Settings(
    preset="paper", tasks=("a", "b"), schemes=("equal", "optimal"), lam=None, gamma=float("inf"),
    gammas=(0.5, 2), test="1:2", recommended=True, window=7, discount=0.9, q=1, scale=False, time_limit=1.5,
    edition=1,
)  # fmt: skip


@pytest.mark.parametrize("name", CHANGED.changed())
def test_a_value_survives_being_spelled(name):
    value = getattr(CHANGED, name)
    assert OPTIONS[name].parse(OPTIONS[name].spell(value)) == value


def test_every_option_is_a_flag(capsys):
    main(["evaluate", "--help"])
    shown = capsys.readouterr().out
    assert [own.flag for own in OPTIONS.values() if own.flag not in shown] == []


def test_each_front_end_spells_a_remedy():
    error = gc.InputError(
        f"Use {setting('min_responses', 3)} or {setting('scale', False)}, not '--lag {{x}}'."
    )
    assert str(error) == f"{error}" == "Use min_responses=3 or scale=False, not '--lag {x}'."
    for own in (error, pickle.loads(pickle.dumps(error)), Advice(nested(error))):
        assert spelled(own, as_flag) == "Use --min-responses 3 or --no-scale, not '--lag {x}'."
