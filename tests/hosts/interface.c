/* Tries the i2c-dev interface on an LP3944, and prints the first line that does not hold. */
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CHECK(holds) \
    if (!(holds)) printf("line %d, errno %d: %s\n", __LINE__, errno, #holds), exit(1)
#define FAILS(call, number) CHECK((call) == -1 && errno == (number))

static int bus;
static union i2c_smbus_data data;

static int smbus(int direction, int command, int size) {
    return ioctl(bus, I2C_SMBUS, &(struct i2c_smbus_ioctl_data){direction, command, size, &data});
}

static long long now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000LL + time.tv_nsec / 1000;
}

int main(void) {
    unsigned char bytes[64];
    unsigned long functions;
    CHECK(!access("/dev/i2c-1", R_OK | W_OK));
    CHECK((bus = open("/dev/i2c-1", O_RDWR)) >= 0);
    CHECK(!ioctl(bus, I2C_FUNCS, &functions) && functions == 0x0FFF8011);
    FAILS(write(bus, "x", 1), ENXIO);
    FAILS(ioctl(bus, I2C_SLAVE, 0xC0), EINVAL);
    FAILS(ioctl(bus, 0x07FF, 0), ENOTTY);
    CHECK(!ioctl(bus, I2C_SLAVE, 0x60));

    CHECK(write(bus, "\x18\xAB\xCD", 3) == 3 && write(bus, "\x18", 1) == 1);
    CHECK(read(bus, bytes, 3) == 3 && !memcmp(bytes, "\xAB\xCD\xFF", 3));

    CHECK(!smbus(I2C_SMBUS_WRITE, 0, I2C_SMBUS_QUICK) && !smbus(I2C_SMBUS_READ, 0, I2C_SMBUS_QUICK));
    CHECK(!smbus(I2C_SMBUS_WRITE, 0x09, I2C_SMBUS_BYTE));
    CHECK(!smbus(I2C_SMBUS_READ, 0, I2C_SMBUS_BYTE) && data.byte == 0xCD);
    data.word = 0x3412;
    CHECK(!smbus(I2C_SMBUS_WRITE, 0x12, I2C_SMBUS_WORD_DATA));
    CHECK(!smbus(I2C_SMBUS_READ, 0x03, I2C_SMBUS_BYTE_DATA) && data.byte == 0x34);
    CHECK(!smbus(I2C_SMBUS_READ, 0x18, I2C_SMBUS_WORD_DATA) && data.word == 0xCDAB);
    CHECK(!smbus(I2C_SMBUS_WRITE, 0x12, I2C_SMBUS_PROC_CALL) && data.word == 0x8000);
    memcpy(data.block, "\x02\x21\x01", 3);
    CHECK(!smbus(I2C_SMBUS_WRITE, 0x12, I2C_SMBUS_BLOCK_DATA));
    memset(&data, 0xEE, sizeof data);
    CHECK(!smbus(I2C_SMBUS_READ, 0x12, I2C_SMBUS_BLOCK_DATA) && !memcmp(data.block, "\x02\x21\x01", 3));
    memcpy(data.block, "\x01\x05", 2);
    CHECK(!smbus(I2C_SMBUS_WRITE, 0x12, I2C_SMBUS_BLOCK_PROC_CALL) && !memcmp(data.block, "\x01\x80", 2));
    FAILS(smbus(I2C_SMBUS_READ, 0x05, I2C_SMBUS_BLOCK_DATA), EPROTO);
    memcpy(data.block, "\x02\x77\x88", 3);
    CHECK(!smbus(I2C_SMBUS_WRITE, 0x18, I2C_SMBUS_I2C_BLOCK_DATA));
    CHECK(!smbus(I2C_SMBUS_READ, 0x18, I2C_SMBUS_I2C_BLOCK_BROKEN) && !memcmp(data.block, "\x20\x77\x88", 3));
    data.block[0] = 33;
    FAILS(smbus(I2C_SMBUS_READ, 0, I2C_SMBUS_I2C_BLOCK_DATA), EINVAL);
    FAILS(smbus(I2C_SMBUS_READ, 0, 99), EINVAL);

    struct i2c_msg messages[] = {{0x60, 0, 1, (unsigned char *)"\x09"}, {0x60, I2C_M_RD, 2, bytes}};
    struct i2c_rdwr_ioctl_data both = {messages, 2};
    CHECK(ioctl(bus, I2C_RDWR, &both) == 2 && !memcmp(bytes, "\x88\x88", 2));
    messages[1].addr = 0x61;
    FAILS(ioctl(bus, I2C_RDWR, &both), ENXIO);
    messages[1].flags |= I2C_M_TEN;
    FAILS(ioctl(bus, I2C_RDWR, &both), EOPNOTSUPP);
    both.nmsgs = 43;
    FAILS(ioctl(bus, I2C_RDWR, &both), EINVAL);

    /* The address belongs to the open file: a child and a duplicate share it, another open does not. */
    if (!fork()) _exit(ioctl(dup(bus), I2C_SLAVE, 0x61));
    wait(NULL);
    FAILS(read(bus, bytes, 1), ENXIO);
    FILE *other = fopen("/dev/i2c-1", "r+");
    CHECK(other && !ioctl(fileno(other), I2C_SLAVE_FORCE, 0x60) && read(fileno(other), bytes, 1) == 1);
    FAILS(read(bus, bytes, 1), ENXIO);

    const long long began = now();
    CHECK(!usleep(250) && !sleep(2) && !poll(NULL, 0, 30) && now() - began == 2030250);
    while (now() < began + 2100000) {}
    return 0;
}
