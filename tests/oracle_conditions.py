"""The conditions, judged on each listed instance as naively as possible, with no code of presto's.

A `where` is worked out on fractions and floats, with None for the "unknown" of SQL.
"""

import ast
import itertools
import math
import operator
from fractions import Fraction
from typing import NamedTuple

import oracle

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda x, y: None if y == 0 else x / y,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.GtE: operator.ge,
    ast.Gt: operator.gt,
}


class Question(NamedTuple):
    """Motif node i is called `names[i]`. Attributes map a name to a value for each row or node."""

    rows: list
    pairs: list
    delta: float
    ties: str
    directed: bool
    edge_attr: dict
    node_attr: dict
    where: str | None = None
    gaps: list | None = None
    without: tuple = ()  # (node, node, whether directed)
    consecutive: bool = False
    names: str = "pqrstuvw"


def instances(question):
    """Each instance that counts: its row numbers, and the node in each role."""
    rows, pairs, _, _, directed = question[:5]
    found = []
    for numbers in oracle.instances(*question[:5]):
        for image in embeddings([rows[n] for n in numbers], pairs, directed):
            if meets(question, numbers, image):
                found.append((numbers, image))
                break
    return found


def embeddings(chosen, pairs, directed):
    image = oracle.embedding(chosen, pairs, directed)
    yield image
    if not directed and len(image) == 2:
        yield dict(zip(image, reversed(image.values()), strict=True))


def meets(question, numbers, image):
    rows = question.rows
    place = {n: at for at, n in enumerate(oracle.in_time_order(rows))}
    moment = (lambda n: rows[n][2]) if question.ties == "strict" else place.get

    def others_between(first, last):
        between = (n for n in place if moment(first) < moment(n) < moment(last))
        return [rows[n][:2] for n in between if n not in numbers]

    for gap, (one, two) in zip(question.gaps or (), itertools.pairwise(numbers), strict=False):
        if gap is not None and rows[two][2] - rows[one][2] > gap:
            return False
    for u, v, has_arrow in question.without:
        barred = [(image[u], image[v])] + [(image[v], image[u])] * (not has_arrow)
        if any(ends in barred for ends in others_between(numbers[0], numbers[-1])):
            return False
    for node in image.values() if question.consecutive else ():
        own = [n for n in numbers if node in rows[n][:2]]
        if any(node in ends for ends in others_between(own[0], own[-1])):
            return False
    scope = {}
    for at, n in enumerate(numbers, start=1):
        scope[f"e{at}"] = {k: column[n] for k, column in question.edge_attr.items()}
        scope[f"e{at}"]["t"] = rows[n][2]
    for role, node in image.items():
        values = {k: column.get(node) for k, column in question.node_attr.items()}
        scope[question.names[role]] = values | {"id": node}
    return question.where is None or value_of(question.where, scope) is True


def value_of(text, scope):
    def apply(function, *values):
        if None in values:
            return None
        if any(isinstance(each, float) for each in values):
            values = [float(each) for each in values]
        return exact(function(*values))

    def exact(value):
        if isinstance(value, float):
            return None if math.isnan(value) else value
        return value if isinstance(value, str | bool | None) else Fraction(value)

    def every(values):
        return False if False in values else None if None in values else True

    def opposite(value):
        return None if value is None else not value

    def link(left, sign, right):
        if isinstance(sign, ast.Is | ast.IsNot):
            return (read(left) is None) == isinstance(sign, ast.Is)
        if isinstance(sign, ast.In | ast.NotIn):
            value = read(left)
            found = any(apply(operator.eq, value, read(each)) for each in right.elts)
            return None if value is None else found == isinstance(sign, ast.In)
        return apply(_OPERATORS[type(sign)], read(left), read(right))

    def as_number(node):
        value = read(node)
        return Fraction(value) if isinstance(value, bool) else value

    def read(node):
        match node:
            case ast.Constant(float()):
                return Fraction(ast.get_source_segment(text, node))
            case ast.Constant(value):
                return exact(value)
            case ast.Attribute(owner, name) | ast.Subscript(owner, ast.Constant(name)):
                value = exact(scope[owner.id][name])  # a whole float is taken as an integer
                is_whole = isinstance(value, float) and value % 1 == 0 and abs(value) <= 2**53
                return Fraction(value) if is_whole else value
            case ast.BoolOp(ast.And(), parts):
                return every([*map(read, parts)])
            case ast.BoolOp(ast.Or(), parts):
                return opposite(every([opposite(read(part)) for part in parts]))
            case ast.UnaryOp(ast.Not(), part):
                return opposite(read(part))
            case ast.UnaryOp(ast.USub(), part):
                return apply(operator.neg, as_number(part))
            case ast.BinOp(left, sign, right):
                return apply(_OPERATORS[type(sign)], as_number(left), as_number(right))
            case ast.Call(ast.Name(name), parts):
                return apply({"abs": abs, "min": min, "max": max}[name], *map(as_number, parts))
            case ast.Compare(left, signs, rights):
                return every([*map(link, [left, *rights], signs, rights)])
        raise NotImplementedError(ast.dump(node))

    return read(ast.parse(text, mode="eval").body)
