"""The RP2040 port."""
