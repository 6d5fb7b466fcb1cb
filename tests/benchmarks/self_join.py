"""A motif with conditions as one SQL query, for DuckDB. It reads the tables edges and nodes."""

import itertools
import re

# For `consecutive`: each edge's ranks on the time lines of its nodes, which spare further joins.
RANKED = [
    """stubs AS (
        SELECT id, side, rank() OVER w - 1 AS below, count(*) OVER w AS upto
        FROM (SELECT id, t, src AS node, 0 AS side FROM edges
              UNION ALL SELECT id, t, dst, 1 FROM edges)
        WINDOW w AS (PARTITION BY node ORDER BY t))""",
    """ranked AS MATERIALIZED (
        SELECT e.*, s.below AS src_below, s.upto AS src_upto,
               d.below AS dst_below, d.upto AS dst_upto
        FROM edges e JOIN stubs s ON s.id = e.id AND s.side = 0
                     JOIN stubs d ON d.id = e.id AND d.side = 1)""",
]


def self_join(motif, delta):
    """Joins on nodes and on a bucket of time, with every condition inside.

    Each later edge stands in its own bucket and the one before, so equality finds all within δ.
    """
    gap, n, at = motif.max_gap, len(motif), {}
    bucket = f"CAST(floor(t / {min(delta, (n - 1) * gap) if gap else delta}) AS BIGINT) AS bucket"
    turned = " UNION ALL SELECT * REPLACE (dst AS src, src AS dst) FROM own"
    queries = {
        "own": f"SELECT *, {bucket} FROM {'ranked' if motif.consecutive else 'edges'}",
        "firsts": "SELECT * FROM own" + turned * (not motif.directed),
        "laters": "FROM firsts UNION ALL SELECT * REPLACE (bucket - 1 AS bucket) FROM firsts",
    }
    views = RANKED * motif.consecutive
    views += [f"{name} AS NOT MATERIALIZED ({query})" for name, query in queries.items()]
    tables, tests = ["firsts e1", *(f"laters e{i}" for i in range(2, n + 1))], []
    for i, ends in enumerate(motif.edges, start=1):
        for node, end in zip(ends, ("src", "dst"), strict=True):
            at.setdefault(node, []).append(f"e{i}.{end}")
        if i > 1:
            tests += [
                f"e{i}.bucket = e1.bucket",
                f"e{i}.t > e{i - 1}.t",
                f"e{i}.t - e1.t <= {delta}",
            ]
            tests += [f"e{i}.t - e{i - 1}.t <= {gap}"] * bool(gap)
    tests += [f"{own[0]} = {other}" for own in at.values() for other in own[1:]]
    pairs = {frozenset(ends) for ends in motif.edges}
    tests += [
        f"{at[u][0]} <> {at[v][0]}" for u, v in itertools.combinations(at, 2) if {u, v} not in pairs
    ]
    if motif.where:
        tests.append(f"({motif.where})")
        for node, name in enumerate(motif.nodes):
            if re.search(rf"\b{name}\.", motif.where):
                tables.append(f"nodes {name}")
                tests.append(f"{name}.node = {at[node][0]}")
    for absent in (motif.without or "").split():
        u, v = (at[motif.nodes.index(name)][0] for name in re.split("[>-]", absent))
        others = "".join(f" AND x.id <> e{i}.id" for i in range(2, n))
        tests.append(
            f"NOT EXISTS (SELECT 1 FROM laters x WHERE x.src = {u} AND x.dst = {v} AND "
            f"x.bucket = e1.bucket AND x.t > e1.t AND x.t < e{n}.t{others})"
        )
    for own in (own for own in at.values() if motif.consecutive and len(own) > 1):
        tests.append(f"{own[-1]}_below - {own[0]}_upto = {len(own) - 2}")
    joined = f"FROM {', '.join(tables)} WHERE {' AND '.join(tests)}"
    return f"WITH {', '.join(views)} SELECT count(*) {joined}"


def _as_sql(expression, edges, nodes):
    """`nodes` gives the column of each node's number. Returns the test, and the tables it needs."""
    tests = []
    for part in expression.split(" and "):
        terms = re.split(r" (<=|<|>=|>|==|!=) ", part)
        tests += [" ".join(terms[at : at + 3]) for at in range(0, len(terms) - 1, 2)]
    text, joins = " AND ".join(tests), ""
    for name, table in edges.items():
        text = re.sub(rf"\b{name}\.", table, text)
    for name, column in nodes.items():
        if re.search(rf"\b{name}\.", text):
            text = re.sub(rf"\b{name}\.", f"n_{name}.", text)
            joins += f" JOIN nodes n_{name} ON n_{name}.node = {column}"
    return text or "true", joins


def partial_order_join(motif, delta, ties, counted="*"):
    """With `counted` as it is, this counts every matching, which is less work than every set."""
    order, n, at = motif._conditions.order, len(motif), {}
    sign, column = {"strict": ("<", "t"), "any": ("<=", "t"), "input": ("<", "id")}[ties]
    every = list(itertools.combinations(range(n), 2))
    tests = [
        f"e{a + 1}.{column} {sign} e{b + 1}.{column}" for a, b in (order.pairs if order else every)
    ]
    tests += [f"abs(e{a + 1}.t - e{b + 1}.t) <= {delta}" for a, b in every]
    tests += [f"e{i}.bucket = e1.bucket" for i in range(2, n + 1)]
    for i, ends in enumerate(motif.edges, start=1):
        for node, end in zip(ends, ("src", "dst"), strict=True):
            at.setdefault(node, []).append(f"e{i}.{end}")
    tests += [f"{own[0]} = {other}" for own in at.values() for other in own[1:]]
    tests += [f"{at[u][0]} <> {at[v][0]}" for u, v in itertools.combinations(at, 2)]
    tests += [f"({motif.where})"] * bool(motif.where)
    times = f"list_sort([{', '.join(f'e{i + 1}.t' for i in range(n))}])"
    tests += [
        f"{times}[{i + 1}] - {times}[{i}] <= {motif.max_gap}" for i in range(1, n) if motif.max_gap
    ]
    own = f"SELECT *, CAST(floor(t / {delta}) AS BIGINT) AS bucket FROM edges"
    shifts = (-1, 0) if order is None else (-1, 0, 1)
    near = " UNION ALL ".join(f"SELECT * REPLACE (bucket + {k} AS bucket) FROM own" for k in shifts)
    tables = ", ".join(["own e1", *(f"near e{i}" for i in range(2, n + 1))])
    joined = f"FROM {tables} WHERE {' AND '.join(tests)}"
    return (
        f"WITH own AS ({own}), near AS NOT MATERIALIZED ({near}) SELECT count({counted}) {joined}"
    )


def recursive_query(motif, delta, ties, attributes):
    """For a directed range. Paths grow by joins on the node and a bucket of time."""
    is_cycle, least, most = motif._conditions.lengths
    each, each_nodes = _as_sql(motif.each or "", {"edge": "e."}, {"src": "e.src", "dst": "e.dst"})
    step, _ = _as_sql(motif.step or "", {"prev": "p.last_", "next": "e."}, {})
    ends = {"start": "p.origin", "end": "p.node"}
    where, where_nodes = _as_sql(motif.where or "", {"first": "p.first_", "last": "p.last_"}, ends)
    names = ["t", "id", *attributes]
    firsts, lasts = (
        ", ".join(f"e.{name} AS {end}_{name}" for name in names) for end in ("first", "last")
    )
    tests = [step, f"e.t {'>=' if ties == 'any' else '>'} p.last_t", f"e.t <= p.first_t + {delta}"]
    tests += [
        "NOT list_contains(p.seen, e.dst)",
        "p.node <> p.origin" if is_cycle else "e.dst <> p.origin",
    ]
    tests += [f"p.n < {most}"] * bool(most) + [f"e.t <= p.last_t + {motif.max_gap}"] * bool(
        motif.max_gap
    )
    # A cycle whose edges all tie may begin anywhere, so it counts from its first row.
    ending = (
        "p.node = p.origin AND (p.last_t > p.first_t OR p.least = p.first_id)"
        if is_cycle
        else "true"
    )
    return f"""WITH RECURSIVE
        own AS MATERIALIZED (SELECT e.*, CAST(floor(t / {delta}) AS BIGINT) AS bucket
                             FROM edges e {each_nodes} WHERE {each}),
        near AS MATERIALIZED (FROM own UNION ALL SELECT * REPLACE (bucket - 1 AS bucket) FROM own),
        paths AS (
            SELECT 1 AS n, src AS origin, dst AS node, [dst] AS seen, id AS least, bucket,
                   {firsts}, {lasts} FROM own e
            UNION ALL
            SELECT n + 1, origin, e.dst, list_append(seen, e.dst), least(p.least, e.id), p.bucket,
                   {", ".join(f"p.first_{name}" for name in names)}, {lasts}
            FROM paths p JOIN near e ON e.src = p.node AND e.bucket = p.bucket
            WHERE {" AND ".join(tests)})
        SELECT count(*) FROM paths p {where_nodes} WHERE n >= {least} AND {ending} AND {where}"""
