import pytest

from tests.released.synthetic_files import write_files


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """The folder of synthetic panels."""
    return write_files(tmp_path_factory.mktemp("released"))
