import functools
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import presto

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("PRESTO_EXAMPLES", 200)),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_file():
    def find(name):
        folder = os.environ.get("PRESTO_DATA")
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"needs {name} in the folder named by PRESTO_DATA")
        return Path(folder) / name

    return find


@pytest.fixture(scope="session")
def network(data_file):
    return functools.cache(lambda name: presto.load(data_file(f"{name}.txt.gz"), time_unit="s"))
