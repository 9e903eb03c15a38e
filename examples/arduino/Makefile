# Builds sketches for an Arduino Uno with Debian's gcc-avr, avr-libc and arduino-core-avr.
# The Arduino IDE does the same with Sketch > Export Compiled Binary.

ARDUINO ?= /usr/share/arduino/hardware/arduino/avr
BUILD ?= build
SOURCES := $(ARDUINO)/cores/arduino $(addprefix $(ARDUINO)/libraries/,Wire/src Wire/src/utility SPI/src)
FLAGS := -mmcu=atmega328p -DF_CPU=16000000L -DARDUINO=10819 -DDECIMAL_DIG=__DECIMAL_DIG__ -Os \
	-ffunction-sections -fdata-sections $(addprefix -I,$(SOURCES) $(ARDUINO)/variants/standard)
CXXFLAGS := $(FLAGS) -std=gnu++11 -fpermissive -fno-exceptions -fno-threadsafe-statics
CORE := $(notdir $(wildcard $(foreach type,c cpp S,$(SOURCES:%=%/*.$(type)))))
SKETCH = avr-g++ $(CXXFLAGS) -Wl,--gc-sections -o $@ -include Arduino.h -x c++ $< -x none $(BUILD)/core.a
VPATH := $(SOURCES) blink

.SECONDARY:
all: $(BUILD)/blink.hex $(BUILD)/overflow.hex

$(BUILD)/overflow.elf: blink.ino $(BUILD)/core.a
	@$(SKETCH) -DOVERFLOW

$(BUILD)/%.elf: %.ino $(BUILD)/core.a
	@$(SKETCH)

%.hex: %.elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(BUILD)/core.a: $(CORE:%=$(BUILD)/core/%.o)
	@avr-ar rcs $@ $^

$(BUILD)/core/%.cpp.o: %.cpp | $(BUILD)/core
	@avr-g++ $(CXXFLAGS) -w -c -o $@ $<

$(BUILD)/core/%.o: % | $(BUILD)/core
	@avr-gcc $(FLAGS) -w -c -o $@ $<

$(BUILD)/core:
	@mkdir -p $@
