"""One module a chip: a core that runs on `tick`, inside a top that makes it."""
