"""A bit-banging I2C driver, as for a microcontroller with two spare GPIOs."""

QUARTER = 2.5e-6  # Of a clock period at 100 kHz.


class SoftI2c:
    """It needs three things of its platform: to set a pin, to get a pin, and to wait."""

    def __init__(self, set_pin, get_pin, delay):
        self.set_pin, self.get_pin, self.delay = set_pin, get_pin, delay

    def write_register(self, address, register, value):
        self.start()
        self.send(address << 1, register, value)
        self.stop()

    def read_register(self, address, register):
        self.start()
        self.send(address << 1, register)
        self.start()
        self.send(address << 1 | 1)
        value = sum(self.clock(1) << bit for bit in reversed(range(8)))
        self.clock(1)  # No acknowledge, since this is the last byte.
        self.stop()
        return value

    def send(self, *data):
        for byte in data:
            for bit in reversed(range(8)):
                self.clock(byte >> bit & 1)
            if self.clock(1):
                self.stop()
                raise OSError(f"no acknowledge for {byte:#04x}")

    def start(self):
        self.edges(("SDA", 1), ("SCL", 1), ("SDA", 0), ("SCL", 0))

    def stop(self):
        self.edges(("SDA", 0), ("SCL", 1), ("SDA", 1))

    def clock(self, bit):
        self.edges(("SDA", bit), ("SCL", 1))
        heard = self.get_pin("SDA")
        self.delay(QUARTER)
        self.edges(("SCL", 0))
        return heard

    def edges(self, *edges):
        for pin, level in edges:
            self.set_pin(pin, level)
            self.delay(QUARTER)
