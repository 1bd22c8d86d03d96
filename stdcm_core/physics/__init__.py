"""How a train moves. Knows nothing of the search."""
