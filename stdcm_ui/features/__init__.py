"""One folder a feature. Each adds itself to the page with its `install` function."""
