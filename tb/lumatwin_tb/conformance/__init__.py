"""The benches on someone else's clone of a chip, of which they see only the package's pins.

Each datasheet has a table here, which says what each test rests on and what it needs.
"""
