"""Where edges come from: `load` reads a source whole, and a `cursor` hands out time ranges."""
