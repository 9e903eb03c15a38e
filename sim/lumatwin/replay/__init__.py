"""Replays a capture in two passes: `recording` reads all of it, and only then `player` plays it."""
