/* program WRITES SLEEPS IDLE_THREADS: writes to an LP3944's PWM0, and sleeps for a millisecond. */
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

static void *idle(void *nothing) { return pause(), nothing; }

int main(int count, char **words) {
    const int bus = open("/dev/i2c-1", O_RDWR);
    pthread_t thread;
    ioctl(bus, I2C_SLAVE, 0x60);
    for (int n = atoi(words[3]); n--;) pthread_create(&thread, NULL, idle, NULL);
    for (int n = atoi(words[2]); n--;) usleep(1000);
    for (int n = atoi(words[1]); n--;) {
        if (write(bus, (char[]){0x03, n}, 2) != 2) return 1;
    }
}
