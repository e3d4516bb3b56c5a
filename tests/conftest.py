import os

import pytest
from hypothesis import HealthCheck, settings
from support import Toy

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path / "db")


@pytest.fixture(scope="session")
def big(tmp_path_factory):
    """One compressed file of many blocks. Tests leave it as it is."""
    return Toy(tmp_path_factory.mktemp("big"), lines=150_000, compress=True)
