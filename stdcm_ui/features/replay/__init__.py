"""One HTML file that replays a search with no server."""
