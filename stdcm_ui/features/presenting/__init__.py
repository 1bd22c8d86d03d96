"""The pages for planners: the gallery, the presenter view with its tours, and the slot sheet."""
