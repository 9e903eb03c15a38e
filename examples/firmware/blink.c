/* An ordinary Linux program: blink LED0 of an LP3944 at 1 Hz, 25 %, and wait a minute. */
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(void) {
    /* From register 2, with auto-increment: PSC0, PWM0, PSC1, PWM1 and LS0. */
    const unsigned char settings[] = {0x12, 159, 64, 0, 0, 0x02};

    const int bus = open("/dev/i2c-1", O_RDWR);
    if (bus < 0 || ioctl(bus, I2C_SLAVE, 0x60) < 0 || write(bus, settings, sizeof settings) < 0) {
        perror("blink");
        return 1;
    }
    sleep(60);
    return 0;
}
