"""The TelosB's RST and TCK pins: behind an I2C switch, with DTR as data and RTS as clock."""

import time

from .port import Port

_SWITCH_ADDRESS = 0x90
# Bit 0 pulls RST low, and bit 1 TCK. Two falls of TCK during a reset start the bootloader.
_INTO_BOOTLOADER = (1, 3, 1, 3, 2, 0)
_RESET = (3, 2, 0)
_SETTLING_SECONDS = 0.002


def enter_bootloader(port: Port) -> None:
    _set_switch(port, _INTO_BOOTLOADER)


def reset(port: Port) -> None:
    _set_switch(port, _RESET)


def _set_switch(port: Port, states: tuple[int, ...]) -> None:
    def drive(**levels: bool) -> None:
        for wire, high in levels.items():
            port.set_line("dtr" if wire == "data" else "rts", not high)  # asserted is low

    port.discard_input()
    for state in states:
        drive(data=True, clock=True)
        drive(data=False)  # start
        for byte in (_SWITCH_ADDRESS, state):
            for bit in f"{byte:08b}0":  # the ninth is the switch's, to acknowledge in
                drive(clock=False, data=bit == "1")
                drive(clock=True)
                drive(clock=False)
        drive(data=False, clock=True)
        drive(data=True)  # stop
        time.sleep(_SETTLING_SECONDS)
    port.discard_input()
