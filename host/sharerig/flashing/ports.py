"""Finds the port on which a board has its REPL."""

from serial.tools import list_ports

from sharerig.errors import InputError, LinkError
from sharerig.flashing.chips import Chip

# By USB vendor, the likeliest first. An ESP32's link comes as a second port, often an FTDI one.
_VENDORS = {
    "rp2": ({0x2E8A}, {0xF055}),
    "esp32": ({0x303A}, {0x10C4, 0x1A86}, {0x0403}),
}


def choose_port(target: str, chip: Chip) -> str:
    """`target` itself, or for "auto" the one port that looks like this chip's."""
    if target in ("twin", "emulator"):
        raise InputError(
            f"the {target} always runs this release's firmware and needs no flashing. "
            "Name a serial port, or auto"
        )
    if target != "auto":
        return target
    ports = list_ports.comports()
    for vendors in _VENDORS[chip.port]:
        found = sorted(port.device for port in ports if port.vid in vendors)
        if len(found) > 1:
            raise InputError(
                f"several boards were found: {', '.join(found)}. Name one with --target"
            )
        if found:
            return found[0]
    raise LinkError(
        f"no {chip.title} was found on USB. Plug it in with a data cable, or name its port with "
        f"--target. A new board needs MicroPython first: {chip.download_url}"
    )


def usb_serial_number(port: str) -> str | None:
    return next((info.serial_number for info in list_ports.comports() if info.device == port), None)


def port_after_restart(port: str, serial_number: str | None) -> str:
    """A board with native USB may come back under another name."""
    ports = list_ports.comports() if serial_number else []
    names = [info.device for info in ports if info.serial_number == serial_number]
    return port if port in names or not names else names[0]
