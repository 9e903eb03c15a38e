"""The testbench. Only `rig`, `bench` and `benches` need a simulator; nothing here is public."""

__all__: list[str] = []
