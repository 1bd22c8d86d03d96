"""Guided tours: the few moments of a search that matter to a planner, picked from its trace."""
