"""The ESP32 port. It has run on neither silicon nor an emulator: see docs/esp32.md."""
