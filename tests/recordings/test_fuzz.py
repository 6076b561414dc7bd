"""Whatever is in the file, the reader gives a sound result or one InputError."""

import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellwarden.chips import load_part
from cellwarden.errors import InputError
from cellwarden.recordings import ReadOptions, read_log, read_trace
from support.logs import saved

QUICK = settings(
    max_examples=int(os.environ.get("CELLWARDEN_FUZZ", "150")), derandomize=True, deadline=None, database=None
)
NAMES = (
    "time|time_s|Step Time|Date|X|voltage|cell1_v|Cell 2|V1|V2|current|I/mA|vm_v|T (°F)|State|电压|Increment|mV|s||#"
)
CELLS = (
    '0|1|2|-1|3.7|3,7|4100|1,234|1e9|1e999|-1e18|.|nan||"|"1,5"|C|D|Total|0:01|1:02:03|99:99:99|2d 1:00:00|2026-02-30'
    "|01/02/2026|2026-01-01T00:00:00Z|5 May 26 1:00 PM|46093.5|3 mA|１２|٣|²|\x1f|\x00|\r|\ufeff|#REF!"
)
SOUND = [
    b"time_s,cell1_v,vm_v\n0,3.7,0\n0.1,4.4,0.2\n2,3.7,0\n",
    b'Log\nDate;Time;U;I;State\n;;V;mA;\n01.02.2026;10:00:00;3,7;"0";R\n01.02.2026;10:00:01;3,6;-900;D\n',
    b"X,CH1,Start,Increment,\nSequence,Volt,-1e-3,1e-6\n0,3.7,\n1,3.6,\n",
]
OPTIONS = [
    {},
    {},
    {"skip_bad_rows": True, "join_restarts": True},
    {"header_line": 0, "columns": ["time=1", "cell1=2"]},
    {"header_line": 1, "interval": "1ms", "decimal": "comma"},
    {"columns": ["time=2:h", "current=1:5mohm"], "voltage": "3.7V"},
]


@st.composite
def tables(draw):
    width, separator = draw(st.integers(1, 5)), draw(st.sampled_from(",;\t "))
    header = draw(st.lists(st.sampled_from(NAMES.split("|")), min_size=width, max_size=width))
    cell = st.sampled_from(CELLS.split("|"))
    usual = draw(st.lists(cell | st.none(), min_size=width, max_size=width))
    rows = [[str(n) if text is None else text for text in usual] for n in range(draw(st.integers(0, 5)))]
    for odd in draw(st.lists(st.lists(cell, max_size=6), max_size=2)):
        rows.insert(draw(st.integers(0, len(rows))), odd)
    return "\n".join(separator.join(row) for row in [header, *rows]).encode(
        draw(st.sampled_from(["utf-8", "utf-16", "gb18030"]))
    )


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SOUND))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(st.binary(max_size=3)) + data[at + draw(st.integers(0, 4)) :]
    return data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@pytest.mark.filterwarnings("error")
@QUICK
@given(tables() | damaged() | st.binary(max_size=40), st.sampled_from(OPTIONS))
def test_no_file_crashes_the_reader(folder, data, options):
    path = saved(folder, data)
    with suppress(InputError):
        log = read_log(path, ReadOptions(**options))
        assert log.rows and (np.diff(log.t_us) >= 0).all()
        assert all(len(cell) == log.rows for cell in log.voltages_uv)
        assert log.current_a is None or np.isfinite(log.current_a).all()
    with suppress(InputError):
        assert (np.diff(read_trace(path, load_part("KP00Q03"), ReadOptions(**options)).t_us) > 0).all()
