"""The command line and the debugger."""
