"""Every cost and threshold by which the engine chooses, and where each comes from.

The unit is the **work** of the walk: about one list entry tested, or 5 ns. Costs are in that unit,
and not in seconds, so that a choice does not depend on the machine or its load. No value here can
change a count. Each group names the benchmark in tests/benchmarks that shows a change to it.
"""

WORK_PER_SECOND = 2e8  # nominal, for time limits and for `explain`
LEAST_WORK_PER_SECOND = 5e7  # on a slow processor, so that a slice ends before a deadline

# Blocks (speed.py)
BLOCK_EDGES = 64_000  # with the overlap, so that a block's ticks fit 16 bits
RUN_SHARE = 3 / 16  # of a block, for a run of the loop, which is fastest with small ones
LONG_LIST = 1024  # entries within δ, from which searching a list beats scanning it
NODES_PER_EDGE = 0.25  # with more, most nodes are absent from a block, so it renumbers them
DIRECT_SLOTS = 1 << 20  # of a table for renumbering; more would miss the cache
INDEX_WORK = 6  # per edge, to index a run: half of a light count
BLOCK_WORK = 3  # per edge, the same for a forecast, which also leaves out the pruning of roots

# The choice of a route (ablation.py)
PATIENCE = 96  # per edge, for the first walk: about what a race of all routes costs
LINEAR_WORK = 24  # per edge, for a route of a few passes, with the sorted lists that it needs
HEAD_START = 1 << 11  # edges' worth of patience, so that an early burst ends no walk
MOST_PATIENT_EDGES = 1 << 17  # threads share a walk only after the race, so patience must end
MARGIN = 2  # times another route's forecast, after which a route gives up: at worst 3× the best
MOST_SKIPS = 63  # runs that the loop leaves untried after heavy ones, which come in bursts
FORECAST_BLOCKS = 4  # that stand for a network; each costs a light count of its own

# Trials, which forecast a cost from a sample of the roots (ablation.py)
TRIAL_ROOTS, TRIAL_STRIDE = 192, 128  # so that a trial costs under 1% of the walk
PAIR_TRIAL_ROOTS, PAIR_TRIAL_STRIDE = 512, 64  # pairs differ far more in their work than edges do
TRIAL_SLICE = 1 << 14  # by which a trial can overshoot the winner of a race

# Flexible patterns (patterns.py)
FEW_PARTS = 2  # a sum of so few costs no more than a direct search and its forecast
SHORT_CYCLES, SHORT_PATHS = 4, 5  # edges, up to which the walk's counting beats a range's search
RANGE_PACE = 2  # a unit of that search takes this many of a walk's
PART_WORK = 1 << 16  # the Python around one part
MOST_ORDERINGS, MOST_SAMPLED_PARTS = 1000, 128  # planning more would take many seconds
MOST_RIVALS, MOST_SYMMETRY_STEPS = 200, 20_000  # the same; each rival is also a term
UNION_WORK = 48  # edges scanned for each root, up to which cycle unions are marked at once

# The walk (speed.py)
SLICE = 1 << 22  # between two looks at the clock and at Ctrl-C: some 20 ms
SPLIT_AFTER = 16  # per edge, after which a walk is worth a second thread's workspace
MANY_PARTS = 8  # into which a long walk splits at once, so that few rounds fill all threads
ROOM = 1 << 18  # entries put out at a time; with fewer, threads queue for the GIL
MOST_PATHS = 24  # through one plan, since alternative orders multiply along a path
MOST_ROOTS_COMPARED = 6  # a longer motif begins at its first edge, since planning takes long
LISTED_EDGE_WORK = 16  # to copy an edge of a listed instance, and to use it in Python
SUBTOTAL_WORK = 2  # to weigh a subtotal
SEARCH_WORK = 32  # to find a range in a long list, as for each node that must be avoided
BATCH_WORK = 1 << 19  # heavier batches of roots are halved, so that threads can share them
ROOT_SPAN = 192  # the roots of a batch share their nearby ranges, so they must lie close
SEMIJOIN_FROM = 32  # pairs of hits, from which marking nodes beats comparing them all

# The loop over the samples (speed.py, and the estimates of dense.py)
STRIDE = 1 << 14  # after which a thread sees whether the slice has ended
RUNS_PER_THREAD = 128  # more than a slice can finish
SUBTOTAL_ROOM = 1 << 11  # subtotals between two weighings: few enough to stay in the cache
HEAVY_ROOT = 256  # per root, from which another style could pay for a race
SPLIT_FROM = 1 << 20  # less is not worth another workspace
PAIRS_FROM = 1 << 9  # left per edge, from which embeddings could pay for their sorted lists
PAIR_WEIGHT_PACE = 1.5  # a unit of their work takes this many of a walk for subtotals
QUADS_PER_WORK, LINKS_PER_WORK = 3, 1  # entries of a time line: for four first edges, and to link

# Formulas (census.py, and the hub of conditions.py)
MOST_STAR_LEAVES = 6  # 202 ways to merge them
TRIADS_FROM, TETRADS_FROM = 2, 48  # motifs of a census, from which a whole family costs less
MOST_TETRAD_EDGES = 4096  # at a node within δ; beyond, walks avoid hubs better. Also bounds sums
MOST_EDGE_LABELS, MOST_NODE_LABELS = 16, 32  # the tables of labelled triads grow with their cube
COMBINATION_WORK = 1 << 18  # to set up the count of one combination of labels

# Hubs (conditions.py)
HUB_EDGES = 1024  # a node with fewer has no long list, so the walk does as well
HUB_SHARE = 1 / 32  # of the block's edges; this limits how often hubs are taken out in turn
HUB_WORK = 256  # per edge, to take hubs out of a block
FORM_EDGES = 1 << 11  # the Python around one form costs as much as this many edges
MOST_HUB_NODES = 7  # of a motif; with more, there are too many forms
MOST_MATCHES = 1 << 21  # of a piece, in memory at a time

# Buckets (conditions.py)
BUCKETS = 8  # for one split: fewer would need more splits, and more would cost more each
LEAST_BUCKETS, MOST_BUCKETS = 3, 256  # reckoned with before sorting; and of single values
BUCKET_WORK = 64  # per edge, to judge the terms for one bucket and to index its problems

# Embeddings and tables (dense.py)
PAIR_SETUP_WORK = 24  # per edge, for the sorted lists and the pairs
PAIR_LEAST_WORK = 160  # per edge. A walk that is lighter is not worth their forecast.
MOST_MERGED_NODES = 6  # of a motif whose nodes may coincide; with more, there are too many forms
STEP_WORK = 3  # to try a pair
PAIR_PACE = 0.65  # a unit of this work takes this share of the time of a walk's
MODULAR_PASSES = 4  # the further passes that a count beyond 2^64 needs, with their divisions
PAIR_PART_WORK, MOST_PAIR_PARTS = 1 << 23, 32  # a task must be worth its own arrays
MOST_TABLE_EDGES = 8  # of a motif; the tables number about the square
MOST_CELLS = 1 << 25  # 256 MB for each thread
CACHED_CELLS = 1 << 22  # about fit the processor's cache; more take half as long again
MOST_SHARED = 1 << 20  # common neighbours that are kept, and not listed anew each time
ENTRIES_PER_WORK = 2  # the rest of this group is in entries of a table's row
UPDATE_WORK = 4  # to find the rows of an update
LISTING_WORK = 4  # for each neighbour of the node that has fewer
WHOLE_ROW_SPEED = 4  # entries in the time of one, if they lie side by side
TABLE_PART_ENTRIES, MOST_TABLE_PARTS = 1 << 24, 8  # a part must be worth its own tables
REPEATED_SHARE = 3  # a part's own entries are at least this many times those that all have
FORECAST_HALVES = 1 << 12  # whose degrees stand for all

# Draws for `approximate` (guarantee.py)
SAMPLING_SHARE = 0.6  # of the exact count's work, which bounds what a failed attempt wastes
DRAW_INDEX_WORK = 24  # per edge, for the sorted lists
WEIGHING_WORK = 8  # per edge and motif edge
SEEK_WORK, READ_WORK = 20, 0.4  # to draw one edge, and to read one entry in a join
LEAST_DRAW_WORK, FIRST_DRAW_WORK = 40, 200  # hopeful and usual, before any draw was timed
MOST_JOINED = 4096  # entries of a list within δ; beyond, drawing one costs less than a join
TREE_SEARCH_FROM = 4  # other trees are weighed once drawing is this many times the work of that
EDGES_PER_DRAW = 8  # in a first pass; such draws add little to the cost of a block's weights
FIRST_DRAWS = 2500  # over ε², at most in that pass: several times what the reference cases need
MOST_DRAWN_TOGETHER = 1 << 21  # edges in one index, which needs some 550 bytes for each

# `explain` (advice.py)
EXPLAIN_SHARE = 0.25  # of a count, for indexing further blocks
FORECAST_PARTS = 8  # that stand for all of a flexible pattern's
MOST_FORECAST = 1e10  # for a block; its trials then take a second or two
WINDOW_WORK = 30  # to draw a window and find its edges
LONG_WORK = 5 * WORK_PER_SECOND  # from here on, speed is worth giving up a proved error for

# Measures (measures.py)
MEASURED_ROWS = 1 << 15  # for one index, whose lines then stay in the cache

# Streams (streams.py)
STREAM_HEAD_START = 1 << 19  # for an update: about what a count by the routes costs to set up
STREAM_PATIENCE = 256  # the same for each edge within δ
STREAM_TOGETHER = 128  # new edges that share their nearby ranges
STREAM_SLICE = 1 << 26  # between two looks at Ctrl-C
