"""An ordinary driver, written for smbus2.SMBus."""


def show_alarm(bus):
    """Light LED0 to LED3 of an LP3944, trying once more if the bus fails."""
    try:
        bus.write_byte_data(0x60, 0x06, 0x55)
    except OSError:
        bus.write_byte_data(0x60, 0x06, 0x55)
