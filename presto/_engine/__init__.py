"""Everything that matches a motif. `route` is what the ways to count share; `choice` picks one."""
