"""The chips as software sees them. Only `drivers` and `analog` are public."""

__all__: list[str] = []
