from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data beside the checkout. Tests that need it skip without it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("there is no ../shared/data")
    return folder


def pytest_make_parametrize_id(val, argname):
    """Bytes do not name a test: gzip data holds the time, and workers must collect the same ids."""
    return argname if isinstance(val, bytes) else None
