import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"

import pytest
from filelock import FileLock
from hypothesis import settings

from support import IRAN, OUTSIDE, build, stored

# The tests' failing runs must not reach the people whom this machine's service tells.
for name in [name for name in os.environ if name.startswith("JAMIAT_") and name != "JAMIAT_OUTSIDE"]:
    del os.environ[name]
gc.set_threshold(100_000)
settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """Gives a folder that `fill` has filled, once for all the processes of a parallel run."""
    base = tmp_path_factory.getbasetemp()
    root = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def shared(name, fill):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.done").exists():
                fill(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return shared


@pytest.fixture(scope="session")
def iran_build(shared_folder):
    """An output folder with the bundled dataset built in it."""
    return shared_folder("iran_build", lambda out: build(IRAN, out))


@pytest.fixture(scope="session")
def iran(iran_build):
    """The bundled dataset: `iran.table("population")` is that of the shared build."""
    return stored(IRAN, iran_build)


@pytest.fixture(scope="session")
def counties(shared_folder):
    """The US counties, each table computed once for all tests. A test that takes it is marked `needs_outside`."""
    return stored(OUTSIDE / "datasets" / "us_counties", shared_folder("counties", lambda out: out.mkdir()))


@pytest.fixture
def land(tmp_path):
    from lands import Land

    return Land(tmp_path)
