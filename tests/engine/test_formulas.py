"""The closed formulas on their own."""

import itertools

import oracle
from cases import (
    blocks_of,
    cases,
    route_for,
    shape_of,
    star_pairs,
    tuned,
    tunings,
)
from hypothesis import assume, given

import presto
from presto._engine.formulas import triads
from presto._engine.pairs.sequences import StarRoute


@given(cases(max_noise=25), tunings)
def test_triad_counters_equal_the_oracle(case, tuning):
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = [f(block) for block in blocks for f in (triads.count_stars, triads.count_triangles)]
    for row, column in itertools.product(range(1, 7), repeat=2):
        motif = presto.Motif(f"M{row}{column}", directed=case.directed)
        expected = oracle.count(case.rows, motif.edges, *case[2:])
        assert sum(counts[shape_of(motif)] for counts in found) == expected


@given(cases(star_pairs()), tunings)
def test_sequences_at_a_node_equal_the_oracles_stars_and_merged_forms(case, tuning):
    assume(len(case.motif.nodes) > 2)
    merged = sum(
        (1 + (len(form.nodes) == 2 and not case.directed))
        * oracle.count(case.rows, form.edges, *case[2:])
        for form in case.shape.merged_forms()
    )
    with tuned(tuning):
        blocks = blocks_of(case.rows, case.delta, case.ties)
        found = sum(route_for(StarRoute, block, case.shape).count().value for block in blocks)
    assert found == case.count() + merged
