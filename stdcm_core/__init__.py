"""A train slot search that yields each of its decisions."""
