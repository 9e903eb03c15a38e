"""Evidence of what the tests would miss: coverage, proofs, mutation and a soak."""
