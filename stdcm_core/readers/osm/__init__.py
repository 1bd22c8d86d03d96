"""OpenStreetMap in; track, signals and stations out."""
