import pytest

from cellwarden.device import connection
from cellwarden.targets import serial_port


@pytest.fixture
def plug(monkeypatch):
    """plug(rig) makes every port name lead to that board, in the emulator's own time."""

    def plug_in(rig):
        for module in (connection, serial_port):
            monkeypatch.setattr(module, "SerialPort", lambda name: rig.usb)
        return rig

    return plug_in
