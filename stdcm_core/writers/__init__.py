"""From a scenario, a search or a slot to a file."""
