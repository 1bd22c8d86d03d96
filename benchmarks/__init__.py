"""Speed and memory, measured. docs/performance.md gives the commands and the figures."""
