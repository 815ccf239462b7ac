import pytest

from dispatcher import Dispatcher
from farmsim._app.server import Server


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "outer" / "farm"


@pytest.fixture
def user(folder):
    """A dispatcher at an empty folder."""
    with Server(folder, 0) as server:
        yield Dispatcher(server.address)
