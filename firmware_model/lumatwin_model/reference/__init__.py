"""Event-driven reference models, written from the datasheets and not from the gateware."""
