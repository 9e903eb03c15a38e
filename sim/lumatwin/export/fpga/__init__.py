"""Synthesis, place and route, with the tools of the `fpga` extra."""
