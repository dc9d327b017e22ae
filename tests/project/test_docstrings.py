"""Every public function documents each parameter in NumPy style, with an example that runs."""

import doctest
import inspect
import re

import pytest

import globalcomb as gc

PUBLIC = [getattr(gc, name) for name in gc.__all__ if not name.endswith(("Error", "Warning"))]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda own: own.__name__)
def test_each_parameter_is_documented(public):
    text = inspect.getdoc(public)
    entries = re.findall(r"^\**([\w, ]+) : \S", text.partition("Parameters\n----------\n")[2], re.MULTILINE)
    assert set(inspect.signature(public).parameters) <= {name for own in entries for name in own.split(", ")}
    assert inspect.isclass(public) or "Returns\n-------" in text


@pytest.mark.parametrize("public", PUBLIC, ids=lambda own: own.__name__)
def test_the_example_runs(public):
    names = dict(vars(inspect.getmodule(public)))
    example = doctest.DocTestParser().get_doctest(public.__doc__, names, public.__name__, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)
