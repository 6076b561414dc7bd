"""An IP3263 tick written the obvious way, as the benchmark's yardstick: one bytecode object for each detector.

It converts two inputs a tick, as the firmware does, and leaves out filtering, balancing, sleep and the pulls.
"""

from time import ticks_diff, ticks_us

from machine import ADC, Pin, Timer


class Detector:
    def __init__(self, signal, sign, level, release, delay_us, gate):
        self.signal, self.sign, self.level, self.release = signal, sign, level, release
        self.delay_us, self.gate = delay_us, gate
        self.tripped = self.running = False
        self.since = 0

    def step(self, signals, now):
        value = self.sign * signals[self.signal]
        if self.tripped:
            self.tripped = value > self.sign * self.release
        elif value <= self.sign * self.level:
            self.running = False
        elif not self.running:
            self.running, self.since = True, now
        elif ticks_diff(now, self.since) >= self.delay_us:
            self.running, self.tripped = False, True
        return self.gate if self.tripped else 0


HIGHEST, LOWEST, VI, CTL, TEMP = range(5)
CO, DO = 1, 2
detectors = [
    Detector(HIGHEST, 1, 4250, 4150, 1_000_000, CO),
    Detector(LOWEST, -1, 2700, 3000, 1_000_000, DO),
    Detector(VI, 1, 100, 0, 1_000_000, DO),
    Detector(VI, 1, 200, 0, 64_000, DO),
    Detector(VI, 1, 500, 0, 256, DO),
    Detector(VI, -1, -50, 0, 64_000, CO),
    Detector(CTL, -1, 1500, 3500, 0, DO),
    Detector(HIGHEST, 1, 5000, 5000, 4_000_000, CO | DO),
    Detector(TEMP, 1, 50, 40, 3_000_000, CO),
    Detector(TEMP, -1, 0, 5, 3_000_000, CO),
    Detector(TEMP, 1, 65, 55, 3_000_000, DO),
]
signals, cells = [3500, 3500, 0, 9000, 25], [3500, 3500, 3500]
shunt, tap, co, do = ADC(26), ADC(28), Pin(16, Pin.OUT), Pin(17, Pin.OUT)


def tick(timer):
    now = ticks_us()
    signals[VI] = (shunt.read_u16() - 33375) // 528
    tap.read_u16()
    signals[HIGHEST], signals[LOWEST] = max(cells[0], cells[1], cells[2]), min(cells[0], cells[1], cells[2])
    off = 0
    for detector in detectors:
        off |= detector.step(signals, now)
    co.value(not off & CO)
    do.value(not off & DO)


timer = Timer(period=2, callback=tick, hard=True)
