"""What compiled code is written with. Begin at `wrapper`."""
