// Blinks LED0 of an LP3944 once a second, and faster while a button on pin 2 is held down.
#include <Wire.h>

const byte LP3944 = 0x60, PSC0 = 0x02, PWM0 = 0x03, LS0 = 0x06;
const byte BUTTON = 2;

void writeRegister(byte address, byte value) {
  Wire.beginTransmission(LP3944);
  Wire.write(address);
  Wire.write(value);
  if (Wire.endTransmission() != 0) Serial.println("no answer from the LP3944");
}

// The chip counts a period in 160ths of a second.
void blink(int milliseconds) {
#ifdef OVERFLOW
  int steps = milliseconds * 160 / 1000;  // Right on a PC, but here an int has 16 bits.
#else
  int steps = milliseconds * 160L / 1000;
#endif
  writeRegister(PSC0, steps - 1);
  Serial.print("period ");
  Serial.print(milliseconds);
  Serial.println(" ms");
}

void setup() {
  Serial.begin(115200);
  pinMode(BUTTON, INPUT_PULLUP);
  Wire.begin();
  blink(1000);
  writeRegister(PWM0, 64);  // A quarter of the time.
  writeRegister(LS0, 0b10);
}

void loop() {
  static bool wasPressed = false;
  bool pressed = digitalRead(BUTTON) == LOW;
  if (pressed != wasPressed) blink(pressed ? 200 : 1000);
  wasPressed = pressed;
  delay(10);
}
