"""Showing a search to others: the gallery, the tours, the slot sheet and the export."""
