"""Choose the three columns of a table, and read their values as ids and times."""
