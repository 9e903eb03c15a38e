"""A design in a cocotb simulation, as a host. `lumatwin.cocotb` is the way in."""
