"""All that differs between the RP2040 of a Pico and the RP2350 of a Pico 2."""

import sys
from array import array

NAME = "RP2350" if "RP2350" in getattr(sys.implementation, "_machine", "") else "RP2040"
# The addresses of timer 0, UART 0 and the watchdog; USB's and the pins' interrupts; and whether a
# pull-down can be believed, which on the RP2350 it cannot (erratum E9).
TIMER, UART0, WATCHDOG, USB_IRQ, PINS_IRQ, PULLS_DOWN = {
    "RP2040": (0x40054000, 0x40034000, 0x40058000, 5, 13, True),
    "RP2350": (0x400B0000, 0x40070000, 0x400D8000, 14, 21, False),
}[NAME]
FOR_VIPER = array("I", (TIMER, UART0, 1 << USB_IRQ))
