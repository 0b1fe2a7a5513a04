import math
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyiso import UsageError
from pyiso.results.parts import Draws, Stored, Table


def encode(part):
    return b"".join(part.chunks())


def reread(part):
    return Stored(encode(part), part.layout()).value()


def spell(value):
    return encode(Table({"x": np.array([value])})).decode().split()[1]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (-0.0, "0"),
        (math.nan, "NA"),
        (-math.inf, "-Inf"),
        (1.0, "1"),
        (0.05, "0.05"),
        (-2 / 3, "-0.666667"),
        (0.9999999, "1"),
        (100.0004, "100"),
        (0.000123456789, "0.000123457"),
        (0.0000123456789, "1.23457e-5"),
        (9.9999999e-9, "1e-8"),
        (5e-324, "4.94066e-324"),
        (123456789.0, "123456789"),
        (1234567.891, "1234567.89"),
        (1e15, "1e15"),
        (-(2**63), "-9223372036854775808"),
        (True, "1"),
    ],
)
def test_spelling_of_numbers(value, text):
    assert spell(value) == text


@settings(max_examples=500)
@given(st.floats(-1e308, 1e308))
def test_reals_keep_six_digits(value):
    assert abs(float(spell(value)) - value) <= 5.0001e-6 * abs(value)


@given(st.integers(0, 10**15 - 1))
def test_whole_counts_are_exact(count):
    assert spell(float(count)) == str(count)


def test_rows_are_the_same_for_any_thread_count():
    rows = 10_000
    reals = np.random.default_rng(0).lognormal(0, 8, rows)
    columns = {"id": [f"t{row}" for row in range(rows)], "n": np.arange(rows), "x": reals}
    assert encode(Table(columns, threads=1)) == encode(Table(columns, threads=3))
    pd.testing.assert_frame_equal(reread(Table(columns)), Table(columns).value(), rtol=6e-6, atol=0)


@pytest.mark.parametrize(
    "ids",
    [
        ["NA", "nan", "null", "", "None"],
        ["001", "1e5", "1.10"],
        ["True", "False"],
        ["a\tb", 'say "x"', "two\nlines", '"', " padded ", "#1", "Δ"],
        [],
    ],
)
def test_text_comes_back_as_text(ids):
    table = Table({"id": ids, "x": np.full(len(ids), np.nan), "flag": np.ones(len(ids), bool)})
    frame = reread(table)
    assert frame["id"].tolist() == ids
    pd.testing.assert_frame_equal(frame, table.value())


def test_narrow_and_strided_arrays():
    columns = {"a": np.arange(4, dtype=np.uint8)[::2], "b": np.float32([0.1, 2.5])}
    assert encode(Table(columns)) == b"a\tb\n0\t0.1\n2\t2.5\n"


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(UsageError, match="one length"):
        encode(Table({"a": ["x"], "b": np.zeros(2)}))


@pytest.mark.parametrize("shape", [(3, 5), (2, 0), (3, 400_000)])
def test_draws_are_one_gzip_member_of_doubles(shape):
    draws = np.arange(math.prod(shape), dtype=np.float32).reshape(shape[::-1]).T / 7
    member = zlib.decompressobj(wbits=31)
    assert member.decompress(encode(Draws(draws))) == draws.astype("<f8").tobytes()
    assert member.eof and not member.unused_data
    np.testing.assert_array_equal(reread(Draws(draws)), draws, strict=True)
