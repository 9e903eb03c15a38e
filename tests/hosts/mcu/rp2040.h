// As much of the RP2040 as the tests' firmware needs, from its datasheet's lists of registers.
typedef unsigned word;
#define REG(address) (*(volatile word *)(address))

#define FUNCTION(pin) REG(0x40014004 + 8 * (pin))
enum { SPI = 1, UART, I2C, PWM, SIO };
#define PAD(pin) REG(0x4001c004 + 4 * (pin))
#define GPIO_IN REG(0xd0000004)
#define GPIO_SET REG(0xd0000014)
#define GPIO_CLEAR REG(0xd0000018)
#define GPIO_DRIVE REG(0xd0000024)
#define MICROSECONDS REG(0x40054028)
#define IC(offset) REG(i2c + (offset))
#define I2C0 0x40044000
#define I2C1 0x40048000
#define SSP(offset) REG(0x4003c000 + (offset))
#define UART0(offset) REG(0x40034000 + (offset))

void main(void);
__attribute__((weak)) void on_gpio(void);

static void print(const char *text) {
  for (; *text; text++) {
    while (UART0(0x18) & 0x20) {}
    UART0(0) = *text;
  }
}

static void print_hex(word byte) {
  const char *digits = "0123456789ABCDEF";
  char text[] = {digits[byte >> 4 & 15], digits[byte & 15], ' ', 0};
  print(text);
}

static void wait_us(word time) {
  for (word start = MICROSECONDS; MICROSECONDS - start < time;) {}
}

// 100 kHz from 125 MHz. TX_EMPTY waits for the end of a byte, as the Pico SDK has it.
static void i2c_begin(word i2c, word sda) {
  IC(0x00) = 0x165;
  IC(0x1c) = 486;
  IC(0x20) = 749;
  IC(0x6c) = 1;
  FUNCTION(sda) = FUNCTION(sda + 1) = I2C;
}

enum { READ = 0x100, STOP = 0x200, RESTART = 0x400 };

// Returns why it was aborted, or 0.
static word i2c_command(word i2c, word command) {
  IC(0x10) = command;
  while (!(IC(0x34) & 0x10)) {}
  word why = IC(0x80);
  if (why) (void)IC(0x54);
  if (why || command & STOP) {
    while (!(IC(0x34) & 0x200)) {}
    (void)IC(0x60);
  }
  return why & 0xff;
}

static word put(word i2c, word chip, word address, word value) {
  IC(0x04) = chip;
  word why = i2c_command(i2c, address);
  return why ? why : i2c_command(i2c, value | STOP);
}

void reset(void) {
  UART0(0x24) = 8;  // 976,563 baud, 8 bits, with the FIFOs.
  UART0(0x2c) = 0x70;
  UART0(0x30) = 0x301;
  FUNCTION(0) = FUNCTION(1) = UART;
  main();
  for (;;) __asm__("wfi");
}

__attribute__((section(".vectors"), used)) static void *const vectors[] = {
    (void *)0x20042000, reset, [16 + 13] = on_gpio};
