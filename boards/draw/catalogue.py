"""Every kind of part the boards use: what to buy, and which model of models.lib stands for it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    prefix: str  # of its designators
    description: str
    spice: str = ""  # the start of its SPICE line's name; empty for a part that the test bench stands in for
    model: str = ""
    supply: bool = False  # has a 3V3 and a ground pin, which the sheets leave out
    units: int = 1  # to a package


RESISTOR = Kind("R", "resistor, 1 %, 1/8 W", "R")
PRECISE = Kind("R", "resistor, 0.1 %, 25 ppm/°C, 1/8 W", "R")
BLEEDER = Kind("R", "resistor, 5 %, 1/2 W", "R")
CAPACITOR = Kind("C", "ceramic capacitor, X5R or X7R, 10 V or more", "C")
STABLE = Kind("C", "ceramic capacitor, C0G, 5 %, 50 V", "C")

BY_NAME = {
    "shunt": Kind("RS", "current-sense resistor, 1 %, 3 W; `cellwarden board` gives the value", "R", "{shunt}"),
    "delay": Kind("RT", "resistor, 1 %, 1/8 W; `cellwarden board` gives the value", "R", "{delay}"),
    "103AT": Kind("TH", "thermistor, 10 kΩ, B = 3435", "R", "{thermistor}"),
    "fuse": Kind("F", "fast fuse, rated below the wiring and the cell", "R", "10m"),
    "10k pot": Kind("RV", "linear potentiometer"),
    "red": Kind("D", "LED", "D", "led"),
    "green": Kind("D", "LED", "D", "led"),
    "1N4148": Kind("D", "signal diode", "D", "signal"),
    "BAT54": Kind("D", "Schottky diode, 200 mA", "D", "schottky"),
    "1N5819": Kind("D", "Schottky diode, 1 A", "D", "rectifier"),
    "BZX84C10": Kind("D", "Zener diode, 10 V", "D", "zener10"),
    "LM4040A-3.0": Kind("U", "shunt reference, 3.0 V, 0.1 %", "X", "shunt_reference volts=3.0"),
    "LM4040A-2.5": Kind("U", "shunt reference, 2.5 V, 0.1 %", "X", "shunt_reference volts=2.5"),
    "LM4041C-1.2": Kind("U", "shunt reference, 1.225 V, 0.5 %", "X", "shunt_reference volts=1.225"),
    "BSS138": Kind("Q", "N-channel MOSFET, 50 V", "M", "small_n"),
    "BSS84": Kind("Q", "P-channel MOSFET, 50 V", "M", "small_p"),
    "AO3401A": Kind("Q", "P-channel MOSFET, 30 V, low threshold", "M", "low_threshold_p"),
    "IRLZ44N": Kind("Q", "N-channel power MOSFET, 55 V, logic level", "M", "power_n"),
    "MMBT5401": Kind("Q", "PNP transistor, 150 V", "Q", "bipolar_p"),
    "MMBT3904": Kind("Q", "NPN transistor, 40 V", "Q", "bipolar_n"),
    "OPA4325": Kind("U", "quad op-amp, rail to rail without crossover, 10 MHz", "X", "opamp", True, 4),
    "OPA2325": Kind("U", "dual op-amp, rail to rail without crossover, 10 MHz", "X", "opamp", True, 2),
    "TLV3201": Kind("U", "comparator, push-pull, 40 ns", "X", "comparator", True),
    "74HC4051": Kind("U", "8:1 analog multiplexer", "X", "mux8", True),
    "74LVC2G132": Kind("U", "dual NAND gate with Schmitt inputs", "X", "schmitt_nand", True, 2),
    "74HC02": Kind("U", "quad NOR gate", "X", "nor", True, 4),
    "LM2766": Kind("U", "switched-capacitor doubler", "X", "doubler"),
    "5 V module": Kind("A", "buck-boost regulator, 2 to 16 V in, 5 V and 300 mA out"),
    "Pico": Kind("A", "Raspberry Pi Pico (RP2040)"),
    "DevKitC": Kind("A", "ESP32-DevKitC with an ESP32-WROOM-32 module"),
    "cells": Kind("J", "3-way terminal block"),
    "pack": Kind("J", "5-way terminal block, rated for the pack's current"),
    "sense": Kind("J", "2-way terminal block"),
}
