"""From files, frames and arrays to `Edges`, and back to Parquet."""
