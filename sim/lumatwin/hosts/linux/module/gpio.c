/* The chips' digital pins. What the settings do to a pin is up to hosts/gpio/line.py. */
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string_helpers.h>
#include <uapi/linux/gpio.h>

#include "lumatwin.h"

#define INPUT GPIO_V2_LINE_FLAG_INPUT
#define OUTPUT GPIO_V2_LINE_FLAG_OUTPUT
#define RISING GPIO_V2_LINE_FLAG_EDGE_RISING
#define FALLING GPIO_V2_LINE_FLAG_EDGE_FALLING
#define PULL_UP GPIO_V2_LINE_FLAG_BIAS_PULL_UP
#define PULL_DOWN GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN

/* User-Mode Linux keeps no numbers for an interrupt domain, and hands out its own from below. */
#define LOWEST_IRQ 32

static struct line {
	/* This much is sent to the board. */
	struct {
		u16 offset, flags, value;
	} settings;
	u16 edges;
	int irq;
} *lines;

static int call(char kind, struct line *line, u8 *level)
{
	ktime_t done, now;
	int result = link_call(kind, &line->settings, sizeof(line->settings), level, 1, &done);

	now = ktime_get();
	if (done > now)
		ndelay(done - now);
	return min(result, 0);
}

static int configure(struct line *line, u16 mask, u16 flags)
{
	line->settings.flags = (line->settings.flags & ~mask) | flags;
	return call('C', line, NULL);
}

static int get_direction(struct gpio_chip *chip, unsigned int offset)
{
	return lines[offset].settings.flags & OUTPUT ? GPIO_LINE_DIRECTION_OUT :
						       GPIO_LINE_DIRECTION_IN;
}

static int direction_input(struct gpio_chip *chip, unsigned int offset)
{
	return configure(&lines[offset], OUTPUT, INPUT);
}

static int direction_output(struct gpio_chip *chip, unsigned int offset, int value)
{
	lines[offset].settings.value = !!value;
	return configure(&lines[offset], INPUT, OUTPUT);
}

static int get(struct gpio_chip *chip, unsigned int offset)
{
	u8 level;

	return call('R', &lines[offset], &level) ?: level;
}

static void set(struct gpio_chip *chip, unsigned int offset, int value)
{
	lines[offset].settings.value = !!value;
	configure(&lines[offset], 0, 0);
}

static int set_config(struct gpio_chip *chip, unsigned int offset, unsigned long config)
{
	switch (pinconf_to_config_param(config)) {
	case PIN_CONFIG_BIAS_PULL_UP:
		return configure(&lines[offset], PULL_DOWN, PULL_UP);
	case PIN_CONFIG_BIAS_PULL_DOWN:
		return configure(&lines[offset], PULL_UP, PULL_DOWN);
	case PIN_CONFIG_BIAS_DISABLE:
		return configure(&lines[offset], PULL_UP | PULL_DOWN, 0);
	default:
		return -ENOTSUPP; /* gpiolib then makes open drains and debouncing itself. */
	}
}

static void unmask(struct irq_data *data)
{
	struct line *line = irq_data_get_irq_chip_data(data);

	configure(line, RISING | FALLING, line->edges);
}

static void mask(struct irq_data *data)
{
	configure(irq_data_get_irq_chip_data(data), RISING | FALLING, 0);
}

static int set_type(struct irq_data *data, unsigned int type)
{
	struct line *line = irq_data_get_irq_chip_data(data);

	if (type & IRQ_TYPE_LEVEL_MASK)
		return -EINVAL;
	line->edges = (type & IRQ_TYPE_EDGE_RISING ? RISING : 0) |
		      (type & IRQ_TYPE_EDGE_FALLING ? FALLING : 0);
	return 0;
}

static struct irq_chip interrupts = {
	.name = "lumatwin",
	.irq_mask = mask,
	.irq_unmask = unmask,
	.irq_set_type = set_type,
	.flags = IRQCHIP_SET_TYPE_MASKED,
};

static int to_irq(struct gpio_chip *chip, unsigned int offset)
{
	static int lowest_given = UM_LAST_SIGNAL_IRQ;
	struct line *line = &lines[offset];

	if (!line->irq && lowest_given > LOWEST_IRQ) {
		line->irq = --lowest_given;
		irq_set_chip_data(line->irq, line);
		irq_set_chip_and_handler(line->irq, &interrupts, handle_simple_irq);
	}
	return line->irq ?: -ENOSPC;
}

void gpio_raise_interrupt(unsigned int offset)
{
	generic_handle_irq(lines[offset].irq);
}

static struct gpio_chip gpios = {
	.owner = THIS_MODULE,
	.label = "lumatwin",
	.base = -1,
	.get_direction = get_direction,
	.direction_input = direction_input,
	.direction_output = direction_output,
	.get = get,
	.set = set,
	.set_config = set_config,
	.to_irq = to_irq,
};

int gpio_add_board(const char *const *names, unsigned int count)
{
	unsigned int n;

	lines = kvcalloc(count, sizeof(*lines), GFP_KERNEL);
	if (!lines)
		return -ENOMEM;
	for (n = 0; n < count; n++) {
		lines[n].settings.offset = n;
		lines[n].settings.flags = INPUT;
	}
	gpios.names = names;
	gpios.ngpio = count;
	return gpiochip_add_data(&gpios, NULL);
}

/* So that a driver gets its own chip's RST from gpiod_get(dev, "rst", ...). */
void gpio_add_lookups(const struct chip *chip, const char *device)
{
	struct gpiod_lookup_table *lookups;
	unsigned int n;

	lookups = kzalloc(struct_size(lookups, table, chip->lines + 1), GFP_KERNEL | __GFP_NOFAIL);
	lookups->dev_id = device;
	for (n = 0; n < chip->lines; n++) {
		unsigned int offset = chip->first_line + n;
		char *pin = kstrdup(strchr(gpios.names[offset], '.') + 1, GFP_KERNEL | __GFP_NOFAIL);

		string_lower(pin, pin);
		lookups->table[n] = GPIO_LOOKUP(gpios.label, offset, pin, GPIO_ACTIVE_HIGH);
	}
	gpiod_add_lookup_table(lookups);
}
