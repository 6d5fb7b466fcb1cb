"""What import-linter's layers do not say."""

import graphlib
from collections import Counter
from pathlib import Path

import grimp

import presto


def test_no_modules_import_each_other():
    graph = grimp.build_graph("presto", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_no_name_stands_for_two_files():
    names = Counter(path.stem for path in Path(presto.__file__).parent.rglob("*.py"))
    assert [name for name, files in names.items() if files > 1] == ["__init__"]
