"""The front layer: the command, and what else stands on all the other layers.

The public modules `plot` and `datasets` belong to it too.
"""
