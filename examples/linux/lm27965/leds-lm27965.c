/* The LM27965's three banks, as the LEDs LABEL::a, LABEL::b and LABEL::c. */
#include <linux/bits.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/property.h>

#define LM27965_GENERAL 0x10

static const struct lm27965_layout {
	char letter;
	u8 code_register, codes;
	/* A's fifth LED and B's third have a bit of their own. */
	u8 enables;
} lm27965_layouts[] = {
	{ 'a', 0xa0, 32, BIT(0) | BIT(3) },
	{ 'b', 0xb0, 32, BIT(1) | BIT(4) },
	{ 'c', 0xc0, 4, BIT(2) },
};

struct lm27965 {
	struct i2c_client *client;
	struct mutex lock; /* The banks share GENERAL. */
	u8 general;
	struct lm27965_bank {
		struct led_classdev led;
		struct lm27965 *chip;
		const struct lm27965_layout *layout;
	} banks[ARRAY_SIZE(lm27965_layouts)];
};

/* Code 0 is the dimmest light, so brightness 1 stands for it. */
static int lm27965_set(struct led_classdev *led, enum led_brightness brightness)
{
	struct lm27965_bank *bank = container_of(led, struct lm27965_bank, led);
	struct lm27965 *chip = bank->chip;
	int error = 0;
	u8 general;

	mutex_lock(&chip->lock);
	general = chip->general & ~bank->layout->enables;
	if (brightness) {
		general |= bank->layout->enables;
		error = i2c_smbus_write_byte_data(chip->client, bank->layout->code_register,
						  brightness - 1);
	}
	if (!error)
		error = i2c_smbus_write_byte_data(chip->client, LM27965_GENERAL, general);
	if (!error)
		chip->general = general;
	mutex_unlock(&chip->lock);
	return error;
}

static int lm27965_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	const char *label = dev_name(dev);
	struct gpio_desc *reset;
	struct lm27965 *chip;
	int n, error;

	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;
	chip->client = client;
	mutex_init(&chip->lock);
	device_property_read_string(dev, "label", &label);

	/* The chip runs while RESET is high. */
	reset = devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_HIGH);
	if (IS_ERR(reset))
		return PTR_ERR(reset);
	error = i2c_smbus_write_byte_data(client, LM27965_GENERAL, 0);

	for (n = 0; !error && n < ARRAY_SIZE(chip->banks); n++) {
		struct lm27965_bank *bank = &chip->banks[n];

		bank->chip = chip;
		bank->layout = &lm27965_layouts[n];
		bank->led.name = devm_kasprintf(dev, GFP_KERNEL, "%s::%c", label,
						bank->layout->letter);
		bank->led.max_brightness = bank->layout->codes;
		bank->led.brightness_set_blocking = lm27965_set;
		error = bank->led.name ? devm_led_classdev_register(dev, &bank->led) : -ENOMEM;
	}
	return error;
}

static const struct i2c_device_id lm27965_ids[] = { { "lm27965" }, {} };
MODULE_DEVICE_TABLE(i2c, lm27965_ids);

static struct i2c_driver lm27965_driver = {
	.driver.name = "leds-lm27965",
	.probe_new = lm27965_probe, /* From Linux 6.3 on it is .probe. */
	.id_table = lm27965_ids,
};
module_i2c_driver(lm27965_driver);

/* The kernel keeps the LED class from a module without this tag. */
MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("LM27965 charge-pump LED driver");
