#include <linux/module.h>
#include <linux/slab.h>

#include "lumatwin.h"

#define LONGEST_DESCRIPTION (1 << 20)

static int calls, nudges, bus;
static uint functions;
module_param(calls, int, 0);
module_param(nudges, int, 0);
module_param(bus, int, 0);
module_param(functions, uint, 0);

static char *word(char **text)
{
	return strsep(text, " ");
}

static unsigned int number(char **text)
{
	return simple_strtoul(word(text), NULL, 10);
}

/* How many chips and lines; then each chip's name, family, address, number of lines, and lines. */
static int __init add_board(char *text)
{
	unsigned int count = number(&text), lines = 0, n;
	struct chip *chips = kvcalloc(count, sizeof(*chips), GFP_KERNEL), *chip;
	const char **names = kvcalloc(number(&text), sizeof(*names), GFP_KERNEL);

	if (!chips || !names)
		return -ENOMEM;
	for (chip = chips; chip < chips + count; chip++) {
		chip->name = word(&text);
		chip->family = word(&text);
		chip->address = number(&text);
		chip->lines = number(&text);
		chip->first_line = lines;
		for (n = 0; n < chip->lines; n++)
			names[lines++] = word(&text);
	}
	return gpio_add_board(names, lines) ?: i2c_add_board(bus, functions, chips, count);
}

/* It is never unloaded, so it frees nothing. */
static int __init lumatwin_init(void)
{
	char *text = kvzalloc(LONGEST_DESCRIPTION + 1, GFP_KERNEL);
	int error = text ? link_open(calls, nudges) : -ENOMEM;

	if (error)
		return error;
	link_call('B', NULL, 0, text, LONGEST_DESCRIPTION, NULL);
	return stdio_add_streams() ?: add_board(text);
}
module_init(lumatwin_init);

/* The kernel keeps its clocks, GPIOs and interrupts from a module without this tag. */
MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("A Lumatwin board's I2C bus and pins");
