"""Motifs that have a name. ``01 21`` is 0→1, then 2→1."""

# Sarpe and Vandin (2021).
PAPER = {
    "G1-1": "01 21 12 10",
    "G1-2": "01 12 21 10",
    "G2-1": "01 02 21",
    "G2-2": "01 21 02 10",
    "G2-3": "01 02 12 02",
    "G3-1": "01 12 23",
    "G3-2": "01 02 13",
    "G5-1": "01 02 31 32",
    "G5-2": "01 12 23 30",
    "G6-1": "01 12 23 02",
    "G9-1": "01 12 23 34",
    "G10-1": "01 21 13 34",
}

# Paranjape, Benson and Leskovec (2017): the row fixes the second edge, the column the third.
GRID = {
    f"M{row}{column}": f"01 {second} {third}"
    for row, second in enumerate(["21", "12", "20", "02", "10", "01"], start=1)
    for column, third in enumerate(["01", "10", "02", "20", "12", "21"], start=1)
}

SHAPES = {
    "cycle5": "01 12 23 34 40",
    "path5": "01 12 23 34 45",
    "fan-out4": "01 02 03 04",
    "ping-pong5": "01 10 01 10 01",
    "scatter-gather": "01 02 03 14 24 34",
    "detached": "01 23 12 30",
    "clique4": "01 02 12 03 13 23",
    "repeat-triangle": "01 12 20 01 12 20",
}

# G2-1 and M46 are one motif; the first table to hold a motif names it.
NAMED = GRID | PAPER | SHAPES
