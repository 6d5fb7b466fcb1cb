"""The docstrings are the reference, so they must keep up with the signatures."""

import inspect

import pytest
from manual import ROOT
from numpydoc.docscrape import NumpyDocString

import presto
import presto.sklearn

MODULES = (presto, presto.baselines, presto.datasets, presto.plot, presto.stream, presto.sklearn)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
METHODS = {
    f"{name}.{member}": method
    for name, value in PUBLIC.items()
    for member, method in inspect.getmembers(value, inspect.isroutine)
    if inspect.isclass(value) and not member.startswith("_")
    if getattr(method, "__qualname__", "").split(".")[0] in (value.__name__, "Uncertain")
    if (getattr(method, "__module__", None) or "").startswith("presto")
}


def sections(value):
    return NumpyDocString(inspect.getdoc(value))


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_parameters_and_results_match_the_signature(name):
    value = (PUBLIC | METHODS)[name]
    doc, signature = sections(value), inspect.signature(value)
    if inspect.isclass(value) and not doc["Parameters"]:  # only presto makes these
        assert "Returns one." in str(doc["See Also"]) or "Has one." in str(doc["See Also"])
        return
    named = [word for each in doc["Parameters"] for word in each.name.split(", ")]
    assert sorted(named) == sorted(set(signature.parameters) - {"self"})
    assert all(each.desc for each in doc["Parameters"])
    assert bool(doc["Returns"]) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", PUBLIC)
def test_each_name_has_an_example_a_pointer_its_source_and_a_page(name):
    doc, short = sections(PUBLIC[name]), name.removeprefix("presto.")
    assert ">>> import presto" in doc["Examples"]
    assert doc["See Also"]
    assert f" {PUBLIC[name].__name__}" in inspect.getsource(PUBLIC[name]).split('"""')[0]
    assert short in (ROOT / "docs/reference.md").read_text().split()
