"""Synthesizable Amaranth. The exported Verilog is the public interface, not these classes."""

__all__: list[str] = []
