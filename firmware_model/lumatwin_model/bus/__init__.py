"""Stimulus and observation at the pins, shared by the board and the testbench."""
