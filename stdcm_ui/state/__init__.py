"""One browser tab's state, the ways to move through it, and its work in the background."""
