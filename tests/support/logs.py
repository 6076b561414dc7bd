"""Logs for tests: small ones written on the spot, and the real recordings where they are at hand."""

from pathlib import Path

import numpy as np
import pytest

from cellwarden.recordings import Recording, Report

ROOT = Path(__file__).resolve().parents[2]
REAL = ROOT.parent / "shared" / "logs"
EXAMPLE = ROOT / "host_tools" / "cellwarden" / "examples" / "pump_log.csv"
needs_real_logs = pytest.mark.skipif(not REAL.is_dir(), reason="the real recordings are not in ../shared/logs")


def saved(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def recording(rows):
    """From rows of (seconds, volts, amperes[, °C]). Volts may be a tuple of cells; negative is discharge."""
    seconds, volts, amps, *celsius = (np.array(column, float) for column in zip(*rows, strict=True))
    cells = np.rint(volts.reshape(len(rows), -1).T * 1e6).astype(np.int32)
    temperature = np.rint(celsius[0] * 1000).astype(np.int32) if celsius else None
    return Recording(
        np.rint(seconds * 1e6).astype(np.int64), tuple(cells), amps, temperature, temperature, Report("log", "")
    )
