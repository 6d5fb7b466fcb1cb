"""Tiny questions run as plain Python, and a process can turn to compiled code at any moment."""

import math
import random
import textwrap

import numpy as np
import pytest
from cases import dense
from processes import output, script

import presto
from presto._runtime.jit import interpreter


@pytest.fixture
def fresh(monkeypatch):
    """As in a new process. Gives the names of the functions that are interpreted."""
    names, interpret = [], interpreter.interpret
    monkeypatch.setattr(interpreter, "_is_tiny", True)
    monkeypatch.setattr(interpreter, "seconds_left", 1e9)
    monkeypatch.setattr(
        interpreter, "interpret", lambda f, *args: names.append(f.__name__) or interpret(f, *args)
    )
    return names


def test_tiny_questions_compile_nothing(tmp_path, capsys):
    body = """
    import presto
    edges = [("a", "b", 2), ("b", "c", 3), ("c", "a", 9), ("c", "a", 4), ("a", "a", 1)]
    late = presto.Motif("cycle3", where="e3.t > e1.t + 2")
    print(presto.count(edges, "cycle3", 5), presto.count(edges, late, 9))
    print(presto.estimate(edges, "cycle3", 9, 1000, seed=0).samples.max())
    print(presto.census(edges, 5)["count"].sum(), presto.features(edges, 5).to_numpy().sum())
    """
    no_compiler = """
    from presto._runtime.jit import wrapper
    wrapper.Compiled._compile = None"""
    exec(textwrap.dedent(body))
    compiled = capsys.readouterr().out.split()
    assert output(script(tmp_path, no_compiler + body)).split() == compiled
    assert compiled[:2] == ["1", "1"]


MOTIF = presto.Motif("a>b b>c c>a", where="e1.x <= e3.x", max_gap=9)


def answers(edges):
    tables = presto.features(edges, 15, [MOTIF, "path3"]), presto.census(edges, 15)["count"]
    sampled = presto.estimate(edges, MOTIF, 15, 30, seed=0).samples
    return [each.to_numpy().tolist() for each in tables], sampled.tolist()


@pytest.mark.parametrize("calls", [3, 9, 14, 30, 45, 60, 75, math.inf])
def test_the_answers_are_the_same_whenever_the_turn_comes(fresh, monkeypatch, calls):
    edges, interpret = (
        presto.load(dense(random.Random(0), 50, 4), edge_attr=True),
        interpreter.interpret,
    )

    def until_the_turn(function, *args):
        interpreter.seconds_left *= len(fresh) < calls
        return interpret(function, *args)

    monkeypatch.setattr(interpreter, "interpret", until_the_turn)
    mixed = answers(edges)
    assert len(fresh) >= min(calls, 30)
    interpreter.expect(math.inf)
    fresh.clear()
    assert (mixed, fresh) == (answers(edges), [])
    assert sum(mixed[1]) > 0


@pytest.mark.parametrize(
    "ask",
    [
        lambda tiny: presto.count((np.arange(300), np.arange(300) + 1, np.arange(300)), "a>b", 1),
        lambda tiny: presto.estimate(tiny, "a>b", 1, 10**5),
        lambda tiny: presto.estimate(tiny, "a>b", 1, time_limit=0.01),
    ],
    ids=["many edges", "many windows", "a time limit"],
)
def test_a_real_question_is_never_interpreted(fresh, ask):
    ask([(0, 1, 0), (1, 2, 1)])
    assert not {"walk", "sample_windows"} & {*fresh}


def test_interpreting_ends_once_it_has_taken_long(fresh):
    interpreter.seconds_left = 1e-6
    assert [presto.count([(0, 1, 0), (1, 2, 1)], "path2", 1) for _ in range(2)] == [1, 1]
    assert len(fresh) == 1
