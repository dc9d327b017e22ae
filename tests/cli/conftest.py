import io
from typing import NamedTuple

import pandas as pd
import pytest

from globalcomb.cli import main
from tests.panels import write_long_file


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def table(self):
        assert self.code == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


@pytest.fixture
def run(capsys):
    def run(*words):
        return Outcome(main([str(word) for word in words]), *capsys.readouterr())

    return run


@pytest.fixture
def file(tmp_path):
    return write_long_file(tmp_path / "forecasts.csv")
