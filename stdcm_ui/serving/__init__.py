"""Puts the page together, serves it, and shows it in a window."""
