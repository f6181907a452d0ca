import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from support import IRAN, OUTSIDE, build

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def iran():
    """The bundled dataset in memory: `iran.table("population")` computes a table once for all tests."""
    from jamiat.tables.dataset import Dataset

    return Dataset(IRAN)


@pytest.fixture(scope="session")
def counties():
    """The US counties in memory, read once. A test that takes it is marked `needs_outside`."""
    from jamiat.tables.dataset import Dataset

    return Dataset(OUTSIDE / "datasets" / "us_counties")


@pytest.fixture(scope="session")
def iran_build(tmp_path_factory):
    """An output folder with the bundled dataset built in it."""
    return build(IRAN, tmp_path_factory.mktemp("iran_build"))
