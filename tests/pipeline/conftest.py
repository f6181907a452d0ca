import io
import shutil
from contextlib import redirect_stderr, redirect_stdout

import pytest

from running import jamiat, small_country
from serving import service


@pytest.fixture(scope="session")
def first_build(shared_folder):
    """The small country's output folder after `jamiat run`. What that printed is in `said.txt` beside it."""

    def run(folder):
        dataset = small_country(folder / "dataset")
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
            patch.delenv("DAGSTER_HOME", raising=False)
            assert jamiat("run", dataset, "--out", folder / "out") == 0, said.getvalue()
        (folder / "said.txt").write_text(said.getvalue(), encoding="utf-8")

    return shared_folder("first_build", run) / "out"


@pytest.fixture
def dataset(tmp_path):
    return small_country(tmp_path / "dataset")


@pytest.fixture
def out(tmp_path, first_build):
    """An output folder in which `dataset` has been built once."""
    return shutil.copytree(first_build, tmp_path / "out", symlinks=True)


@pytest.fixture(autouse=True)
def own_dagster_home(monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)


@pytest.fixture
def served(dataset, out):
    """The service of `dataset`, whose history holds the first build."""
    with service(dataset, out) as running:
        yield running
