"""What drives a board's pins, each through `board.port()`."""
