"""Blocks that the chips are composed of."""
