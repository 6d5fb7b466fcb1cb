"""What `presto.plot` draws. Only these files use matplotlib, and they import it late."""
