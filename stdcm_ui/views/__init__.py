"""One pane a file. Each reads the state and never calls another pane."""
