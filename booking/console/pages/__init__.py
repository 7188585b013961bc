"""Pages of the console that are not a list of one kind of record."""
