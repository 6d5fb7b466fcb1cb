"""What the docstrings' examples need."""

import os
import re
from pathlib import Path

import pytest

import presto


@pytest.fixture(autouse=True)
def _examples_need_no_network_and_no_screen(request):
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    import matplotlib.pyplot as plt

    for name in re.findall(r'datasets.load\("(.*?)"', request.node.dtest.docstring):
        if not Path(os.environ.get("PRESTO_DATA", ""), presto.datasets.info(name).file).exists():
            pytest.skip(f"needs {name} in the folder named by PRESTO_DATA")
    plt.switch_backend("agg")
    yield
    plt.close("all")


def pytest_itemcollected(item):
    if item.name == "presto.warm_up":
        item.add_marker(pytest.mark.slow)
