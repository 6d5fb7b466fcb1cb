"""Find the files that a source names, here or in an object store, and get at their bytes."""
