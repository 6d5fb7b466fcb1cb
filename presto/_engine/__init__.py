"""Pattern → plan → counts. Other layers import these names and `costs`, and nothing else."""

from presto._engine.blocks.block import MAX_BLOCK_EDGES, NARROW_BELOW, Block
from presto._engine.blocks.build import build_block
from presto._engine.blocks.split import block_tasks, split_range
from presto._engine.counting.by_labels import Labelling, Tally, count_by_labels, merged
from presto._engine.counting.listing import list_instances, roles_in
from presto._engine.counting.per_edge import checked_sums, count_beginnings, count_endings
from presto._engine.counting.per_node import count_per_node
from presto._engine.counting.totals import count_motifs, count_pattern, count_ranges, count_through
from presto._engine.forecast import Forecast, Outlook, outlooks, sampled_blocks
from presto._engine.growing.growing_index import GrowingIndex, totals_of
from presto._engine.loop.weighing import Starts, chances_at
from presto._engine.loop.windows import Windows, weighted_counts
from presto._engine.measures.index import MeasureIndex, measure_rows
from presto._engine.measures.plan import MeasurePlan
from presto._engine.parts import sampled_parts
from presto._engine.pattern import Pattern
from presto._engine.planner import count_block, disabled, forecast_block, uses_loop
from presto._engine.shape import follow_edges
from presto._engine.trees.sampler import TreeSampler, candidate_trees, weighing_work
from presto._engine.walk.walker import exact_sum
from presto._engine.warm_up import compile_routes
