"""Serial ports, and names for them that survive a change of COM number."""

from dataclasses import dataclass

from serial.tools import list_ports

from daq.instruments.errors import InstrumentError

_USB_PREFIX = "usb-serial:"


@dataclass(frozen=True)
class SerialPort:
    device: str
    description: str
    usb_name: str | None
    """Such as usb-serial:0403:6001:A50285BI; None if the port is not on USB."""


def serial_ports() -> list[SerialPort]:
    """The computer's serial ports. Nothing is opened, and nothing is sent."""
    return [
        SerialPort(
            port.device,
            port.description,
            None
            if port.vid is None
            else f"{_USB_PREFIX}{port.vid:04X}:{port.pid:04X}:{port.serial_number or ''}",
        )
        for port in sorted(list_ports.comports())
    ]


def resolve_port(name: str) -> str:
    """The device that a usb-serial: name stands for today. Other names pass through."""
    if not name.lower().startswith(_USB_PREFIX):
        return name
    devices = [
        port.device for port in serial_ports() if (port.usb_name or "").lower() == name.lower()
    ]
    if not devices:
        raise InstrumentError(f"The adapter {name} is not plugged in. Check its USB cable.")
    if len(devices) > 1:
        raise InstrumentError(
            f"{name} fits several adapters ({', '.join(devices)}). Name the port itself instead."
        )
    return devices[0]
