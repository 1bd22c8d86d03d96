"""The A* search and the finishing of the slot that it finds."""
