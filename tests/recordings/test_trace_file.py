from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellwarden.chips import load_part
from cellwarden.errors import InputError
from cellwarden.recordings import ReadOptions, read_trace
from support.logs import saved

HEADER = "time_s,cell1_v,cell2_v,vm_v\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traces")

    def read(text, part="IP3221DA", **options):
        trace = read_trace(saved(folder, text), load_part(part), ReadOptions(**options))
        return {"t": trace.t_us.tolist()} | {pin: column.tolist() for pin, column in trace.pins.items()}

    return read


def test_of_rows_that_share_a_time_the_last_counts(read):
    assert read(HEADER + "0,3.7,3.7,0\n0.1,3.7,1,0\n0.1000004,3.7,4.4,-0.5\n") == {
        "t": [0, 100_000],
        "cell1": [3_700_000, 3_700_000],
        "cell2": [3_700_000, 4_400_000],
        "vm": [0, -500_000],
    }


def test_a_column_of_remarks_is_passed_over(read):
    assert read("time_s,remark,cell1_v\n0,idle,3.7\n1,,3.6\n", "KP00Q03")["cell1"] == [3_700_000, 3_600_000]


def test_every_pin_in_any_case_order_and_unit(read):
    text = "Temp (°C);CTLD_V;vmd_v;VMC (mV);vi_mv;Cell 3;cell2_v;cell1_v;Time (ms)\n-5,5;4;0;350;2,5;3,3;3,2;3,1;-1\n"
    assert read(text, "IP3263AA") == {
        **{"t": [-1000], "cell1": [3_100_000], "cell2": [3_200_000], "cell3": [3_300_000]},
        **{"vi": [2500], "vmc": [350_000], "vmd": [0], "ctl": [4_000_000], "temp": [-5500]},
    }


def test_scope_channels_are_mapped_to_pins(read):
    text = "X,CH1,CH2,CH3,Start,Increment\nSequence,Volt,Volt,Volt,-2e-6,2e-6\n0,0.37,0,9\n1,0.37,0.8,9\n"
    assert read(text, "KP00Q03", columns=["cell1=CH1:10V", "vm=CH2"]) == {
        "t": [-2, 0],
        "cell1": [3_700_000] * 2,
        "vm": [0, 800_000],
    }


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(0, 4 * 10**13),
    st.integers(-49 * 10**6, 49 * 10**6),
    st.sampled_from(["", "5", "4999999999", "50000000001", "499", "501"]),
)
def test_rounding_is_exact_a_year_into_the_file(read, t_us, microvolts, tail):
    time, volts = (f"{Decimal(value).scaleb(-6):.6f}{tail}" for value in (t_us, microvolts))
    trace = read(f"time_s,cell1_v\n{time},{volts}\n", "KP00Q03")
    assert (trace["t"], trace["cell1"]) == ([round(Decimal(time) * 10**6)], [round(Decimal(volts) * 10**6)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "0,3.7,3.7,0\n1,3.7,abc,0\n", r"line 3, column 3 \('cell2_v'\): 'abc'"),
        (HEADER + "0,3.7,abc,0\n", r"line 2, column 3 .*'abc'"),
        (HEADER + "abc,3.7,3.7,0\n1,3.7,3.7,0\n", r"line 2, column 1 .*'abc'"),
        (HEADER + "0,3.7,3.7,0\n1,3.7,3.7,nan\n", "line 3, column 4 .*'nan'"),
        (HEADER + "0,3.7,3.7,0\ninf,3.7,3.7,0\n", "line 3, column 1 .*'inf'"),
        (HEADER + "0,3.7,3.7,0\n1e30,3.7,3.7,0\n", "line 3, column 1"),
        (HEADER + "0,3.7,3.7,0\n1,,3.7,0\n", "line 3, column 2 .*empty"),
        (HEADER + "0,3.7,3.7,0\n1,3.7,3.7\n", "line 3, column 4 .*3 fields"),
        (HEADER + "0,3.7,3.7,0\n1,3.7,3.7,0,5\n", "line 3, column 5"),
        (HEADER + "0,3.7,3.7,0\na,b,c,d\n2,3.7,3.7,0\n", "line 3, column 1"),
        (HEADER + "0,3.7,3.7,0\n\n1,50.000001,3.7,0\n", "line 4, column 2 .*±50 V"),
        (HEADER + "0,3.7,3.7,2 A\n", "line 2, column 4"),
        (HEADER + "1,3.7,3.7,0\n0,3.7,3.7,0\n2,3.7,3.7,0\n", "line 3, column 1 .*backwards"),
        ("time_s,cell1_v,cel2_v\n0,3.7,3.7\n", "line 1, column 3 .*Did you mean cell2_v"),
        ("tmie_x,cell1_v,cell2_v\n0,3.7,3.7\n", "line 1, column 1 .*Did you mean time_s"),
        ("time_s,cell1_v,cell2_v,remark\n0,3.7,3.7,1\n", "line 1, column 4 .*no such column"),
        ("time_s,cell1_v,cell2_v,vm_a\n0,3.7,3.7,0\n", "line 1, column 4 .*no unit for vm"),
        ("time_s,cell1_v,cell2_v,vm_kg\n0,3.7,3.7,0\n", "line 1, column 4"),
        ("time_v,cell1_v,cell2_v\n0,3.7,3.7\n", "line 1, column 1 .*no unit for time"),
        ("time_s,cell1_v,cell2_v,cell2_v\n0,3.7,3.7,3.7\n", "line 1, column 4 .*already"),
        ("time_s,cell1_v\n0,3.7\n", "line 1: there is no column cell2_v"),
        ("cell1_v,cell2_v\n3.7,3.7\n", "line 1: no column is named as the time"),
        ("time_s,cell1_v,cell2_v,cell3_v\n0,3.7,3.7,3.7\n", "line 1, column 4 .*--use-cells"),
    ],
)
def test_a_fault_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
