"""A reader turns one kind of source into a `Table`. `detect` picks the reader."""
