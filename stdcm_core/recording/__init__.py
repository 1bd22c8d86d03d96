"""A search once it has run: its state at any step, where to stop, and where two searches part."""
