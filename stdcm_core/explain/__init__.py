"""Sentences for events, and answers to "why?" that are confirmed by searching again."""
