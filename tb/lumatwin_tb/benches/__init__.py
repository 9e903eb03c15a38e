"""One cocotb test module a chip. Expected values are literals from its datasheet."""
