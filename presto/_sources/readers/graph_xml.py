"""Tables from GraphML and GEXF.

NetworkX reads both, but merges parallel edges that share an id and knows no time sets.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from presto._sources.columns.headings import role_of
from presto._sources.readers.streams import TextSource
from presto._sources.table import Table, table_of_records

_ROOT = re.compile(r"(?s)(?><\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*<(?:\w+:)?(\w+)")

_Row: TypeAlias = dict[str, str]


def is_graph_xml(start: str) -> bool:
    root = _ROOT.match(start)
    return start.startswith("<?xml") or (root is not None and root[1] in ("graphml", "gexf"))


def graph_table(source: TextSource) -> Table:
    root = _parsed(source)
    kind = root.tag.rpartition("}")[2]
    if kind not in ("graphml", "gexf"):
        what = "an HTML page" if kind == "html" else f"XML of the kind <{kind}>"
        raise ValueError(f"{source.label} is {what}, and neither GraphML nor GEXF")
    graphs = root.findall("{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise ValueError(f"{source.label} must hold one graph, without hyperedges")
    rows, is_undirected = (_graphml if kind == "graphml" else _gexf)(root, graphs[0])
    names = list(dict.fromkeys(["source", "target", *(key for row in rows for key in row)]))
    if len(names) == 2 and rows:
        raise ValueError(f"the edges of {source.label} have no times or other attributes")
    names += ["time"] * (len(names) == 2)

    table = table_of_records(source.label, names, rows, lambda: [rows], "edge")
    table.is_undirected = is_undirected
    values = (_graphml_values if kind == "graphml" else _gexf_values)(root, graphs[0], "node")
    nodes = [values(node) | {"": node.get("id", "")} for node in graphs[0].iterfind(".//{*}node")]
    if len(keys := list(dict.fromkeys(["", *(key for node in nodes for key in node)]))) > 1:
        table.nodes = partial(table_of_records, source.label, keys, nodes, lambda: [nodes], "node")
    if "start" in names and (kind == "gexf" or "t" not in map(role_of, names)):
        table.roles = (0, 1, names.index("start"))
    return table


def _parsed(source: TextSource) -> Any:
    from xml.etree import ElementTree

    declared = re.match(r"<\?xml[^>]*encoding=.([\w-]+)", source.start())
    if declared and not declared[1].lower().startswith("utf") and source.encoding is None:
        source = TextSource(source.file, declared[1])
    text = source.read().lstrip()
    if b"<!ENTITY" in text:
        raise ValueError(f"{source.label} defines XML entities, which are unsafe to expand")
    try:
        return ElementTree.fromstring(text, ElementTree.XMLParser(encoding="utf-8"))
    except ElementTree.ParseError as error:
        raise ValueError(f"{source.label} is not well-formed XML: {error}") from None


def _ends(edge: Any) -> _Row:
    return {"source": edge.get("source", ""), "target": edge.get("target", "")}


def _graphml_values(root: Any, graph: Any, kind: str) -> Callable[[Any], _Row]:
    """What reads the attributes of an edge, or of a node."""
    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in (kind, "all")]
    names = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
    defaults = {names[k.get("id")]: text for k in keys if (text := k.findtext("{*}default"))}
    return lambda element: (
        defaults
        | {names.get(d.get("key"), d.get("key")): d.text or "" for d in element.findall("{*}data")}
    )


def _gexf_values(root: Any, graph: Any, kind: str) -> Callable[[Any], _Row]:
    declared = graph.findall(f"{{*}}attributes[@class='{kind}']/{{*}}attribute")
    names = {each.get("id"): each.get("title") or each.get("id") for each in declared}
    defaults = {names[d.get("id")]: text for d in declared if (text := d.findtext("{*}default"))}

    def values(element: Any) -> _Row:
        given = element.iterfind("{*}attvalues/{*}attvalue")
        own = {name: element.get(name) for name in ("label", "weight") if name in element.attrib}
        return (
            own
            | defaults
            | {names.get(v.get("for"), v.get("for")): v.get("value", "") for v in given}
        )

    return values


def _graphml(root: Any, graph: Any) -> tuple[list[_Row], bool]:
    values = _graphml_values(root, graph, "edge")
    usual = "false" if graph.get("edgedefault", "").lower() == "undirected" else "true"
    rows, is_undirected = [], False
    for edge in graph.iterfind(".//{*}edge"):
        rows.append(values(edge) | _ends(edge))
        is_undirected |= edge.get("directed", usual).lower() in ("false", "0")
    return rows, is_undirected


def _gexf(root: Any, graph: Any) -> tuple[list[_Row], bool]:
    values = _gexf_values(root, graph, "edge")
    rows: list[_Row] = []
    is_undirected = False
    for edge in graph.iterfind(".//{*}edge"):
        row = values(edge) | _ends(edge)
        spells = edge.findall("{*}spells/{*}spell") + edge.findall("{*}slices/{*}slice")
        starts = [
            start for each in spells or [edge] for start in _starts(each) or [""] * bool(spells)
        ]
        rows += [row | {"start": start} for start in starts] or [row]
        kind = edge.get("type", graph.get("defaultedgetype", "undirected"))
        is_undirected |= kind.lower() != "directed"
    return rows, is_undirected


def _starts(element: Any) -> list[str]:
    """One start, or those of a time set such as ``<[1, 2]>`` or ``<[1, 2]; [5, 7]>``."""
    if times := element.get("timestamps"):
        return re.findall(r"[^\s,;<>\[\]\"'][^,;<>\[\]\"']*", times)
    if intervals := element.get("intervals"):
        return re.findall(r"[\[(]\s*[\"']?([^,\"']+)", intervals)
    found = (element.get(name) for name in ("start", "startopen", "timestamp"))
    return [start for start in found if start][:1]
