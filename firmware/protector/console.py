"""The board's serial port, read and written without ever waiting for the host."""

import select
import sys
import time

_BURST = 128  # bytes each way between two looks at the tick, and the size of a UART's FIFO
_ATTENTIVE_TURNS = 10  # after the host's last byte, in which its next one is answered at once


class Console:
    def __init__(self, byte_us: int) -> None:
        """A UART always polls as writable, and a full one blocks soft timers, so its bursts are paced by `byte_us`."""
        self._byte_us = byte_us
        self._draining_us = 0
        self._wrote = time.ticks_us()
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._unsent = b""
        self._sent = 0
        self._quiet_turns = _ATTENTIVE_TURNS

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
        draining = 0 <= time.ticks_diff(time.ticks_us(), self._wrote) < self._draining_us
        end = start if draining else min(len(unsent), start + _BURST)
        while at < end and any(poll(0)):
            byte[0] = unsent[at]
            write(byte)
            at += 1
        if at > start:
            self._sent, self._wrote, self._draining_us = at, time.ticks_us(), (at - start) * self._byte_us

        wait = 0 if at > start else 1 if at < len(unsent) else idle_ms
        if wait == idle_ms and self._quiet_turns >= _ATTENTIVE_TURNS:
            time.sleep_ms(idle_ms)  # every tick wakes a waiting poll, which costs a further 5 % of the CPU
            wait = 0
        poll, read = self._readable.ipoll, sys.stdin.buffer.readinto  # type: ignore[union-attr]  # not in the stubs
        received = bytearray()
        while len(received) < _BURST and any(poll(wait)):
            read(byte)
            received.append(byte[0])
            wait = 0
        self._quiet_turns = 0 if received else min(self._quiet_turns + 1, _ATTENTIVE_TURNS)
        return bytes(received)
