import pytest

from cellwarden.targets import open_target
from cellwarden.targets.unix import micropython_command


@pytest.fixture(scope="module")
def unix():
    if micropython_command() is None:
        pytest.skip("there is no MicroPython unix port here")
    with open_target("unix") as target:
        yield target
