"""The commands of `stdcm`, one a file, and what they share."""
