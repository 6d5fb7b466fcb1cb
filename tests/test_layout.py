"""What import-linter's contracts do not say."""

import graphlib
from collections import Counter
from pathlib import Path

import grimp
import pytest

import presto


@pytest.mark.parametrize("depth", [2, 9], ids=["top level", "modules"])
def test_imports_go_in_no_circle(depth):
    graph, imports = grimp.build_graph("presto", cache_dir=None), {}
    for module in graph.modules:
        imported = [module, *graph.find_modules_directly_imported_by(module)]
        own, *others = (".".join(name.split(".")[:depth]) for name in imported)
        imports.setdefault(own, set()).update(set(others) - {own})
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_no_folder_holds_more_than_14_modules():
    files = Path(presto.__file__).parent.rglob("*.py")
    folders = Counter(path.parent.name for path in files if path.name != "__init__.py")
    assert {name: size for name, size in folders.items() if size > 14} == {}
