"""A lithium battery protector chip in MicroPython."""

VERSION = "0.1.0"
