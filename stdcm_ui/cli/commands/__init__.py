"""The commands of `stdcm`, one a file."""
