"""The testbench: only what verifies. Nothing here is public."""

__all__: list[str] = []
