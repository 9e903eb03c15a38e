"""The chips as software sees them. Only `lumatwin_model.drivers` is public."""

__all__: list[str] = []
