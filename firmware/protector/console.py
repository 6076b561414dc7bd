"""The board's serial port, read and written without ever waiting for the host."""

import select
import sys

_BURST = 128  # bytes each way between two looks at the tick


class Console:
    def __init__(self) -> None:
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._unsent = b""
        self._sent = 0

    def send(self, data: bytes) -> None:
        """Replaces whatever is unsent: a host that has asked for something else is no longer waiting for that."""
        if data != self._unsent or self._sent == len(data):
            self._unsent = data
            self._sent = 0

    def exchange(self, idle_ms: int) -> bytes:
        """Write what the host will take and return what has arrived, sleeping up to `idle_ms` if neither moves."""
        byte = self._byte
        # A byte at a time: a poll promises no more, and one more could block for 500 ms.
        start = at = self._sent
        unsent, poll, write = self._unsent, self._writable.ipoll, sys.stdout.buffer.write
        end = min(len(unsent), start + _BURST)
        while at < end and any(poll(0)):
            byte[0] = unsent[at]
            write(byte)
            at += 1
        self._sent = at

        wait = 0 if at > start else 1 if at < end else idle_ms
        poll, read = self._readable.ipoll, sys.stdin.buffer.readinto
        received = bytearray()
        while len(received) < _BURST and any(poll(wait)):
            read(byte)
            received.append(byte[0])
            wait = 0
        return bytes(received)
