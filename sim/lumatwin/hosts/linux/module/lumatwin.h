/* The board, as the hardware of a User-Mode Linux guest. bridge.py is the other end. */
#pragma once

#include <linux/types.h>

/* The GPIO lines of one chip follow each other, and are named like "indicator.RST". */
struct chip {
	const char *name, *family;
	/* 0 if it is not on the I2C bus. */
	u16 address;
	unsigned int first_line, lines;
};

/*
 * Each brings the board up to the guest's time, and returns a length or a negative errno.
 * Any context may call. The guest's clock then stands before `*done`, by the time that it took.
 */
int link_call(char kind, const void *data, size_t length, void *reply, size_t room, ktime_t *done);
#define link_tell(kind, data, length) link_call(kind, data, length, NULL, 0, NULL)
int link_open(int calls, int nudges);

int i2c_add_board(int bus, u32 functions, const struct chip *chips, unsigned int count);

int gpio_add_board(const char *const *names, unsigned int count);
void gpio_add_lookups(const struct chip *chip, const char *device);
void gpio_raise_interrupt(unsigned int line);

int stdio_add_streams(void);
