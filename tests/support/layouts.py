"""One short run of a cell, to be written in any instrument's layout."""

import datetime

RUN = [(0, 4.1, 0), (30, 4.02, -1.5), (60, 4.01, -1.5), (90, 4.09, 0), (120, 4.15, 0.75), (150, 4.16, 0.75)]
STATES = ["Rest", "CC DChg", "CC DChg", "Rest", "CC Chg", "CC Chg"]
START = datetime.datetime(2026, 3, 12, 23, 59)


def table(top, row, bottom=""):
    """`row` is a format string over one row of the run."""
    lines = []
    for n, (t, v, i) in enumerate(RUN):
        names = {"n": n, "t": t, "v": v, "i": i, "mv": round(v * 1e3), "ma": round(i * 1e3), "ms": t * 1000}
        names |= {"size": abs(i), "load": -i, "state": STATES[n], "letter": "RDDRCC"[n], "step": t % 60}
        names |= {"clock": f"0:{t // 60:02}:{t % 60:02}", "when": START + datetime.timedelta(seconds=t)}
        names |= {"min": t / 60, "h": t / 3600, "shunt": i / 100, "into": max(i, 0), "out": max(-i, 0)}
        names |= {"word": ("Rest", "Charge", "Discharge")[(i > 0) - (i < 0)], "size_ma": abs(round(i * 1e3))}
        lines.append(row.format(**names, serial=46093.5 + t / 86400))
    return "\n".join([top, *lines, bottom]).lstrip("\n") if top == "" else "\n".join([top, *lines, bottom])


def assert_is_the_run(log):
    assert (log.t_us - log.t_us[0]).tolist() == [t * 10**6 for t, _, _ in RUN]
    assert [cell.tolist() for cell in log.voltages_uv] == [[round(v * 1e6) for _, v, _ in RUN]]
    assert log.current_a.tolist() == [i for _, _, i in RUN]
