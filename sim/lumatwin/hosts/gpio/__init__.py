"""The chips' digital pins as the lines of a GPIO chip in Linux."""
