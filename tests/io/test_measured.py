import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vibspec
from tests.io.test_files_as_saved import read
from vibspec import VibspecError
from vibspec.io import read_measured


def jcamp(data, count):
    records = f"TITLE=t JCAMP-DX=4.24 XUNITS=1/CM YUNITS=ABSORBANCE FIRSTX=1 LASTX={count} NPOINTS={count}"
    return "".join(f"##{record}\n" for record in records.split()) + f"##XYDATA=(X++(Y..Y))\n{data}\n##END=\n"


@pytest.mark.parametrize(
    "data",
    [
        "1 10 30 30 30 -5 50",
        "1+10+30+30+30-5+50",
        "1A0C0UeE0",
        "1A0K0%T\n4C0l5N5\n6E0",
        "1A0K0%%eE0",
        "1 1E1 3.0E+01 30 30 -5 50",
    ],
    ids=["plain", "packed", "squeezed", "differences", "mixed", "exponents"],
)
def test_every_compression_gives_the_same_spectrum(data):
    assert read(read_measured, jcamp(data, 6)).absorption.tolist() == [10, 30, 30, 30, -5, 50]


def test_a_missing_value_is_left_out_and_a_failed_check_is_refused():
    assert read(read_measured, jcamp("1 10 ? 30", 3)).wavenumbers.tolist() == [1, 3]
    with pytest.raises(VibspecError, match="check"):
        read(read_measured, jcamp("1A0K0\n2C1J", 3))


@given(st.lists(st.integers(-999, 999), min_size=2, max_size=12))
def test_differences_are_read_back(values):
    def coded(value, positive, negative):
        return (negative if value < 0 else positive)[int(str(abs(value))[0])] + str(abs(value))[1:]

    steps = "".join(coded(step, "%JKLMNOPQR", " jklmnopqr") for step in np.diff(values).tolist())
    data = f"1{coded(values[0], '@ABCDEFGHI', ' abcdefghi')}{steps}"
    assert read(read_measured, jcamp(data, len(values))).absorption.tolist() == values


@given(st.text("19 \nAJSs%?.-E#=", max_size=20))
def test_mangled_data_get_a_spectrum_or_a_message(data):
    try:
        message = "file.txt" * bool(read(read_measured, jcamp(data, 4)))
    except VibspecError as error:
        message = str(error)
    assert "file.txt" in message


@pytest.mark.parametrize(
    ("header", "wavenumber", "absorption"),
    [
        ("wavenumber,transition intensity", 10, 0.1),
        ("frequency (THz),absorbance", 333.564, 0.1),
        ("energy (meV),T", 80.655, 1),
        ("wavelength_um,%T", 1000, 1),
    ],
)
def test_the_units_and_the_direction_of_columns_are_heeded(header, wavenumber, absorption):
    found = read(read_measured, f"{header}\n10,0.1\n10,0.1\n")
    assert (found.wavenumbers[0], found.absorption[0]) == pytest.approx((wavenumber, absorption), rel=1e-4)


@pytest.mark.parametrize("suffix", [".jdx", ".csv"])
def test_our_own_exports_are_read_as_peaks(suffix, examples):
    spectrum = vibspec.run("water/water.toml", levels=2, output=f"bend{suffix}")
    found = read_measured(f"bend{suffix}")
    assert found.peaks
    assert [*found.wavenumbers, *found.absorption] == pytest.approx(spectrum.sticks[0][:2], abs=1e-4)


def test_a_spectrometers_export_loses_no_row_in_silence():
    keys = "XUNITS\t1/CM\nYUNITS\tABSORBANCE\nXYDATA\n"
    found = read(read_measured, f'{keys}"900.0"\t"0.1"\n"1000.0"\t"0.5"\n\nMODEL\tFT/IR-4100\n')
    assert (found.wavenumbers.tolist(), found.absorption.tolist()) == ([900, 1000], [0.1, 0.5])
    with pytest.raises(VibspecError, match=r"line 5: '1,000\.0' is not a plain number"):
        read(read_measured, f"{keys}900.0\t0.1\n1,000.0\t0.5\n")
    for rows, line in (("800.0\tx\n900.0\t0.1\n", 4), ("900.0\t0.1\n1000.0\tx\n", 5)):
        with pytest.raises(VibspecError, match=f"line {line}: 'x' is not a plain number"):
            read(read_measured, keys + rows)
    for mark in ("NaN", "inf", "n/a", "#DIV/0!"):
        with pytest.raises(VibspecError, match="line 4"):
            read(read_measured, f"{keys}{mark}\t0.1\n900.0\t0.1\n")
