import pytest

from tests.sharing.project import leave


@pytest.fixture(autouse=True)
def _no_modules_left(_own_folder):
    yield
    leave()
