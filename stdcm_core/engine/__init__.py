"""The search. Start reading at `astar.py`."""
