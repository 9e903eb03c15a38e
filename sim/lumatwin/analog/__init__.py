"""The companions in a closed loop with any engine, and the meters on them."""
