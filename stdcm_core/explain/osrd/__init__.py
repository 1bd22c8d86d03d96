"""OSRD's answer to a request, beside ours."""
