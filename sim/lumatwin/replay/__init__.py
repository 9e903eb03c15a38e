"""Replays a capture in two passes: `decoded` reads all of it, and only then `player` plays it."""
