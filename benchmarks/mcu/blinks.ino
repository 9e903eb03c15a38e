#include <Wire.h>

void setup() { Wire.begin(); }

void loop() {
  static byte on;
  Wire.beginTransmission(0x60);
  Wire.write(0x06);
  Wire.write(on ^= 1);
  Wire.endTransmission();
  delay(100);
}
