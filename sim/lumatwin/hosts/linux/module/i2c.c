/* The bus, with a client for each chip on it. */
#include <linux/hrtimer.h>
#include <linux/i2c.h>
#include <linux/leds-lp3944.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "lumatwin.h"

/* Before each message, as i2c_messages.py reads it. */
struct header {
	u16 address, flags, length;
};

static u32 adapter_functions;

static size_t pack(const struct i2c_msg *message, u8 *into)
{
	struct header header = { message->addr, message->flags, message->len };
	size_t length = message->flags & I2C_M_RD ? min_t(u16, message->len, 1) : message->len;

	memcpy(into + sizeof(header), message->buf, length);
	if (message->flags & I2C_M_RECV_LEN) { /* Back into the form that i2c-dev is given. */
		into[sizeof(header)] = message->len;
		header.length += I2C_SMBUS_BLOCK_MAX;
	}
	memcpy(into, &header, sizeof(header));
	return sizeof(header) + length;
}

static size_t unpack(struct i2c_msg *message, const u8 *from)
{
	if (!(message->flags & I2C_M_RD))
		return 0;
	if (message->flags & I2C_M_RECV_LEN)
		message->len += from[0];
	memcpy(message->buf, from, message->len);
	return message->len;
}

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count)
{
	size_t room = 0, used = 0;
	int n, result;
	ktime_t done;
	u8 *buffer;

	for (n = 0; n < count; n++)
		room += sizeof(struct header) + messages[n].len + I2C_SMBUS_BLOCK_MAX;
	buffer = kvmalloc(room, GFP_KERNEL);
	if (!buffer)
		return -ENOMEM;

	for (n = 0; n < count; n++)
		used += pack(&messages[n], buffer + used);
	result = link_call('I', buffer, used, buffer, room, &done);
	for (n = 0, used = 0; result >= 0 && n < count; n++)
		used += unpack(&messages[n], buffer + used);
	kvfree(buffer);

	/* Other tasks run meanwhile, as they do while a real controller is busy. */
	do
		set_current_state(TASK_UNINTERRUPTIBLE);
	while (schedule_hrtimeout(&done, HRTIMER_MODE_ABS));
	return result < 0 ? result : count;
}

static u32 functionality(struct i2c_adapter *adapter)
{
	return adapter_functions;
}

static const struct i2c_algorithm algorithm = {
	.master_xfer = transfer,
	.functionality = functionality,
};

static struct i2c_adapter adapter = {
	.owner = THIS_MODULE,
	.name = "Lumatwin I2C adapter",
	.algo = &algorithm,
};

/* leds-lp3944 knows nothing of device trees, and takes its LEDs from a board's code. */
static void *lp3944_leds(const char *name)
{
	struct lp3944_platform_data *data = kzalloc(sizeof(*data), GFP_KERNEL | __GFP_NOFAIL);
	int n;

	for (n = 0; n < LP3944_LEDS_MAX; n++) {
		data->leds[n].name = kasprintf(GFP_KERNEL, "%s::led%d", name, n);
		data->leds[n].type = LP3944_LED_TYPE_LED;
	}
	data->leds_size = LP3944_LEDS_MAX;
	return data;
}

static int add_client(const struct chip *chip)
{
	struct property_entry properties[] = { PROPERTY_ENTRY_STRING("label", chip->name), {} };
	struct i2c_board_info info = { .addr = chip->address };

	strscpy(info.type, chip->family, sizeof(info.type));
	if (!strcmp(chip->family, "lp3944"))
		info.platform_data = lp3944_leds(chip->name);
	info.fwnode = fwnode_create_software_node(properties, NULL);
	if (IS_ERR(info.fwnode))
		return PTR_ERR(info.fwnode);
	gpio_add_lookups(chip, kasprintf(GFP_KERNEL, "%d-%04x", adapter.nr, chip->address));
	return PTR_ERR_OR_ZERO(i2c_new_client_device(&adapter, &info));
}

/* The kernel says nothing of a probe that fails because no chip answers. */
static int tell_of_failed_probe(struct notifier_block *unused, unsigned long event, void *device)
{
	if (event == BUS_NOTIFY_DRIVER_NOT_BOUND)
		link_tell('F', dev_name(device), strlen(dev_name(device)));
	return NOTIFY_DONE;
}

static struct notifier_block probes = { .notifier_call = tell_of_failed_probe };

int i2c_add_board(int bus, u32 functions, const struct chip *chips, unsigned int count)
{
	const struct chip *chip;
	int error;

	adapter.nr = bus;
	adapter_functions = functions;
	error = bus_register_notifier(&i2c_bus_type, &probes) ?: i2c_add_numbered_adapter(&adapter);
	for (chip = chips; !error && chip < chips + count; chip++)
		if (chip->address)
			error = add_client(chip);
	return error;
}
