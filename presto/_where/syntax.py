"""Read the text of a `where`. Python's parser makes a tree of it, and nothing is ever run."""

import ast
import decimal
import itertools
import re
import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from presto._where.terms import EDGE, NODE, NUMBER, TEXT, TRUTH, Place, Term

MAX_LENGTH = 10_000  # characters
MAX_DEPTH = 50
MAX_EXPONENT = 308

_MAX_TERMS = 2 * MAX_LENGTH  # chains of comparisons repeat their inner parts
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.GtE: ">=",
    ast.Gt: ">",
}
_ALLOWED = (
    "a condition takes attributes such as e1.amount or a.bank, numbers, strings, True, False, "
    "comparisons, in, is None, and, or, not, + - * /, abs, min and max"
)
_HINTS = {
    r"(?<![=!<>])=(?!=)": "write == to compare",
    r"&|\|\||!(?!=)|\b(AND|OR|NOT)\b": "write and, or and not",
    r"<>": "write != for unequal",
    r"(?i)\bnull\b": "write is None for a missing value",
    "#": "it takes no comments",
}


class Scope(NamedTuple):
    """The names that one argument of `Motif` knows, each with its number."""

    argument: str
    edges: Sequence[str]
    nodes: Mapping[str, int]

    @staticmethod
    def of_where(n_edges: int, nodes: Sequence[str]) -> "Scope":
        edges = [f"e{number + 1}" for number in range(n_edges)]
        return Scope("where", edges, {name: number for number, name in enumerate(nodes)})


def read_condition(text: Any, scope: Scope) -> Term:
    argument = scope.argument
    if not isinstance(text, str):
        raise TypeError(
            f"{argument} must be text, such as '{scope.edges[0]}.amount > 100', not "
            f"{type(text).__name__}"
        )
    if len(text) > MAX_LENGTH:
        cure = (
            "; to test for many ids, mark them in a node attribute, as in node_attr={'listed': "
            "dict.fromkeys(ids, True)}, and write a.listed"
        ) * (".id" in text)
        raise ValueError(
            f"{argument} has {len(text):,} characters; the limit is {MAX_LENGTH:,}{cure}"
        )
    text = re.sub(r"[\n\r\f]", " ", text).strip()
    tree = _parsed(text, argument)
    return _Reader(text, scope).read(tree, 1)


def with_edges_moved(where: Term, places: Mapping[int | None, int]) -> str:
    """The text of the same condition, once each edge i has become edge ``places[i]``."""
    text, leaves = where.place.text, {leaf.place.begin: leaf for leaf in where.leaves(EDGE)}
    for begin in sorted(leaves, reverse=True):
        name = f"e{places[leaves[begin].value[0]] + 1}"
        text = text[:begin] + re.sub(r"e\d+", name, text[begin:], count=1)
    return text


def parts_as_written(where: Term | None) -> list[tuple[str, Term]]:
    """The parts that ``and`` separates, each with its text. A chain of comparisons is one."""
    if where is None:
        return []
    text = where.place.text
    tree = _parsed(text)
    is_and = isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)
    terms = where.arguments if is_and else (where,)
    return [(text[term.place.begin : term.place.end], term) for term in terms]


def _parsed(text: str, argument: str = "where") -> ast.expr:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
            if "#" in text:  # a comment would hide the rest, and then this bracket too
                ast.parse(f"({text})", mode="eval")
            return tree
    except SyntaxError as error:
        at, problem = min(max((error.offset or len(text) + 1) - 1, 0), len(text)), error.msg
    except (RecursionError, MemoryError):
        at, problem = 0, f"it is nested too deeply; the limit is {MAX_DEPTH}"
    except ValueError as error:
        at, problem = 0, str(error)
    unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", "''", text)
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, unquoted)), None)
    problem = hint or problem.partition("; use sys")[0]
    place = Place(text, at, at + 1, argument)
    raise place.error(f"cannot read this; {problem}" if text else "it is empty")


class _Reader:
    def __init__(self, text: str, scope: Scope) -> None:
        self._text, (self._argument, self._edges, self._nodes) = text, scope
        # The parser counts bytes.
        offsets = itertools.accumulate((len(c.encode()) for c in text), initial=0)
        self._character = {offset: at for at, offset in enumerate(offsets)}
        self._terms = 0

    def read(self, node: ast.expr, depth: int) -> Term:
        place, self._terms = self._place(node), self._terms + 1
        if depth > MAX_DEPTH or self._terms > _MAX_TERMS:
            raise place.error(f"this is nested too deeply; the limit is {MAX_DEPTH} levels")

        def of(operation: str, *parts: ast.expr) -> Term:
            return Term(operation, tuple(self.read(part, depth + 1) for part in parts), None, place)

        match node:
            case ast.Constant() | ast.UnaryOp(ast.USub() | ast.UAdd(), ast.Constant()) if (
                not _signs_a_truth(node)
            ):
                return self._literal(node)
            case ast.Attribute(ast.Name() as owner):  # the parser would normalise the name
                name = re.findall(r"[^\s.]+", self._written(node))[-1]
                return self._attribute(owner, name, place)
            case ast.Subscript(ast.Name() as owner, ast.Constant(str(name))):
                return self._attribute(owner, _encodable(name, place), place)
            case ast.BoolOp(operator, parts):
                return of("and" if isinstance(operator, ast.And) else "or", *parts)
            case ast.UnaryOp(ast.Not() | ast.USub() | ast.UAdd() as operator, operand):
                return of({ast.Not: "not", ast.USub: "minus"}.get(type(operator), "plus"), operand)
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                return of(_ARITHMETIC[type(operator)], left, right)
            case ast.BinOp(op=ast.BitAnd() | ast.BitOr()) | ast.UnaryOp(ast.Invert()):
                raise place.error("write and, or and not, rather than &, | and ~")
            case ast.Call(ast.Name("abs" | "min" | "max" as name), parts, []):
                if (len(parts) == 1) != (name == "abs") or not parts:
                    raise place.error("abs takes one value, and min and max two or more")
                return of(name, *parts)
            case ast.Compare(left, operators, rights):
                links = zip([left, *rights], operators, rights, strict=False)
                tests = tuple(self._comparison(*link, depth + 1) for link in links)
                return tests[0] if len(tests) == 1 else Term("and", tests, None, place)
            case ast.Name(name) if name in self._edges or name in self._nodes:
                example = f"{name}.{'t' if name in self._edges else 'id'}"
                raise place.error(f"name one of its attributes, as in {example}")
            case ast.Name(name):
                ways = " or ".join(f"{of}.{name}" for of in (self._edges[0], *[*self._nodes][:1]))
                raise place.error(
                    f"write an attribute as {ways}, and text in quotes; {self._what_there_is()}"
                )
        raise place.error(f"this is not allowed; {_ALLOWED}")

    def _comparison(self, left: ast.expr, operator: ast.cmpop, right: ast.expr, depth: int) -> Term:
        place = self._place(left)._replace(end=self._place(right).end)
        first = self.read(left, depth)
        match operator, right:
            case ast.Is() | ast.IsNot(), ast.Constant(None):
                test = Term("is None", (first,), None, place)
            case ast.Is() | ast.IsNot(), _:
                raise place.error("only None may follow 'is'; write == or != to compare")
            case ast.In() | ast.NotIn(), ast.Tuple(choices) | ast.List(choices):
                test = Term("in", (first, *map(self._literal, choices)), None, place)
                self._terms += len(choices)
            case ast.In() | ast.NotIn(), _:
                raise place.error("'in' takes a list of values, as in ['wire'] or (1, 2)")
            case _:
                return Term(
                    _COMPARISONS[type(operator)], (first, self.read(right, depth)), None, place
                )
        is_negated = isinstance(operator, ast.IsNot | ast.NotIn)
        return Term("not", (test,), None, place) if is_negated else test

    def _literal(self, node: ast.expr) -> Term:
        place = self._place(node)
        match node:
            case ast.Constant(bool(value)):
                return Term(TRUTH, (), value, place)
            case ast.Constant(str(text)):
                return Term(TEXT, (), _encodable(text, place), place)
            case ast.Constant(int() | float() as number):
                # As it was written, so that 0.1 is a tenth.
                written = number if isinstance(number, int) else self._written(node)
                try:
                    exact = decimal.Decimal(written)
                except decimal.InvalidOperation:
                    exact = decimal.Decimal("nan")
                digits = len(exact.as_tuple().digits)
                if exact.is_nan() or abs(exact.adjusted()) >= MAX_EXPONENT or digits > MAX_EXPONENT:
                    raise place.error(f"a number may have up to {MAX_EXPONENT} digits")
                return Term(NUMBER, (), Fraction(exact), place)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, ast.Constant() as operand):
                if (inner := self._literal(operand)).operation == NUMBER:
                    value = -inner.value if isinstance(sign, ast.USub) else inner.value
                    return Term(NUMBER, (), value, place)
            case ast.Constant(None):
                raise place.error("write 'is None' or 'is not None' to test for a missing value")
        raise place.error("this must be a number, a string, True or False")

    def _attribute(self, owner: ast.Name, name: str, place: Place) -> Term:
        word = self._written(owner)
        if word in self._edges and word in self._nodes:
            raise place.error(f"{word} is both an edge and a node; rename the node")
        if word in self._edges:
            return Term(EDGE, (), (self._edges.index(word), name), place)
        if word in self._nodes:
            return Term(NODE, (), (self._nodes[word], name), place)
        owners = "the motif" if self._edges[0] == "e1" else self._argument
        raise self._place(owner).error(f"{owners} has no {word}; {self._what_there_is()}")

    def _what_there_is(self) -> str:
        nodes = f", and its nodes {', '.join(self._nodes)}" * bool(self._nodes)
        return f"its edges are {', '.join(self._edges)}{nodes}"

    def _place(self, node: ast.expr) -> Place:
        ends = node.col_offset, node.end_col_offset or node.col_offset
        begin, end = (self._character.get(at, len(self._text)) for at in ends)
        return Place(self._text, begin, end, self._argument)

    def _written(self, node: ast.expr) -> str:
        _, begin, end, _ = self._place(node)
        return self._text[begin:end]


def _signs_a_truth(node: ast.expr) -> bool:
    return isinstance(getattr(getattr(node, "operand", None), "value", None), bool)


def _encodable(text: str, place: Place) -> str:
    if re.search("[\ud800-\udfff]", text):
        raise place.error("this string holds half of a character")
    return text
