"""The `presto` command."""
