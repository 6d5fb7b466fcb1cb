from xml.etree import ElementTree

import pandas as pd

import presto


def test_notebook_displays_are_well_formed_and_escaped():
    edges = presto.load(pd.DataFrame({"<script>": ["<b>"], "to": ["&"], "t": [1]}), src=0)
    found = presto.estimate(edges, "a>b", 1, 3)
    for markup in (edges._repr_html_(), found._repr_html_(), presto.Motif("clique4")._repr_svg_()):
        assert not ElementTree.fromstring(markup).findall(".//script")
    assert "&lt;script&gt;" in edges._repr_html_()
    assert "<b>" not in presto.node_counts(edges, "a>b", 1)._repr_html_()
