"""What a release promised: its stored data opens, and programs written against its API keep working."""
