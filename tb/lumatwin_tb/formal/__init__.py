"""Properties of the gateware, for a model checker. `<family>.py` lists a chip's in `PROOFS`."""
