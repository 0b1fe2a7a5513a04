"""VCF records as dosages."""

import gzip

import numpy as np
import pytest

from pyiso import InputError
from pyiso.inputs.genotypes import Genotypes
from tests.commands.qtl.studies import HEADER

NA = np.nan
TOP = HEADER.format(contig="1", samples="a\tb\tc\td")


def record(calls, alt="C", format="GT", position=10, filter="PASS", contig="1"):
    return "\t".join(
        [contig, str(position), ".", "A", alt, ".", filter, ".", format, *calls.split()]
    )


@pytest.fixture
def read(tmp_path):
    def read(*records, content=None, **options):
        path = tmp_path / "calls.vcf"
        path.write_bytes(content or (TOP + "\n".join(records)).encode())
        defaults = {"use_calls": True, "use_dosages": True, "least_frequency": 0, "most_missing": 1}
        genotypes = Genotypes([path])
        runs = genotypes.variants("abcd", {}, **{**defaults, **options})
        rows = [row for run in runs for row in run.dosages]
        return rows, {fate: count for fate, count in genotypes.fates.items() if count}

    return read


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (record("0/0 0|1 1/0 1|1"), [[0, 1, 1, 2]]),
        (record("./. . ./1 0/1"), [[NA, NA, NA, 1]]),
        (record("0 1 0/0/0/1 |0|1"), [[0, 2, 0.5, 1]]),
        (record("0/1 1/2 2/2 ./.", "C,G"), [[1, 1, 0, NA], [0, 1, 2, NA]]),
        (record("0/1 0/2 2/2 0/0", "*,G"), [[0, 1, 2, 0]]),
        (record("0/1:9 0/0 1/1:3 ./.:0", format="GT:DP") + "\r\n", [[1, 0, 2, NA]]),
        (record("0.25 15e-1 . 2", format="DS"), [[0.25, 1.5, NA, 2]]),
        (record("0/0:0.25 1:0.75 0/1:. ./.:.5", format="GT:DS"), [[0.25, 1.5, 1, 0.5]]),
        (record("0,1 1,0.5 . 0,0", "C,G", "DS"), [[0, 1, NA, 0], [1, 0.5, NA, 0]]),
        (record("0:0 1:1 .:0.75 ./.:0.75", format="GT:DS"), [[0, 2, 1.5, 0.75]]),
        (record(".:0 .:1 .:0.75 .:.", format="GT:DS"), [[0, 2, 1.5, NA]]),
        (record("0:0 .:1.5 .:0.75 1:1", format="GT:DS"), [[0, 1.5, 0.75, 2]]),
        (record("0/0:0 0/1:1 .:0.75 1/1:2", format="GT:DS"), [[0, 1, 0.75, 2]]),
        (record("0.25,0.5 0.75 . 1,1", format="HDS"), [[0.75, 1.5, NA, 2]]),
        (record("0.25,0.5,0.25 0.25,0.75 0,0,0 .,.,.", format="GP"), [[1, 1.5, NA, NA]]),
        (record("0,900,900 900,0,900 900,900,0 .", format="GP"), [[0, 1, 2, NA]]),
        (
            record("0,0,0,0,1,0 0,0,0,.5,0,.5 0,1,0 .", "C,G", "GP"),
            [[1, 0, 2, NA], [1, 1.5, 0, NA]],
        ),
        (record("0/0 0/1 0/0 0/0", filter="PASS;GENOTYPED"), [[0, 1, 0, 0]]),
    ],
)
def test_dosages(read, line, expected):
    np.testing.assert_array_equal(read(line)[0], expected)


def test_the_field_can_be_chosen(read):
    line = record("0/0:0.5 0/1:1 0/1:. 1/1:1.5", format="GT:DS")
    np.testing.assert_array_equal(read(line, use_dosages=False)[0], [[0, 1, 1, 2]])
    np.testing.assert_array_equal(read(line, use_calls=False)[0], [[0.5, 1, NA, 1.5]])


def test_every_allele_has_a_fate(read):
    _, fates = read(
        record("0/1 0/1 0/0 0/2", "C,G"),
        record("1/1 1/1 1/1 0/1"),
        record("0/1 0/1 ./. ./."),
        record("0/1 0/1 0/1 0/0", filter="LowQual"),
        record("1 2 3 4", format="DP"),
        record("0/1 0/1 0/1 0/1"),
        record("0.6 0.62 0.58 0.6", format="DS"),
        least_frequency=0.25,
        least_variance=0.1,
        most_missing=0.25,
    )
    assert fates == {
        "kept": 1,
        "rare": 2,
        "missing": 1,
        "filtered": 1,
        "no_genotypes": 1,
        "invariant": 2,
    }


GOOD = "0/0 0/1 0/0 1/1"


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([record("0/0 0/1 0/0")], "position '10', does not have a column for each"),
        ([record(GOOD + " 0/0")], "does not have a column for each"),
        ([record("0/0 0/2 0/0 0/0")], "genotype '0/2', and the ALT 'C'"),
        ([record("0/0 A/C 0/0 0/0")], "genotype 'A/C'"),
        ([record("0/0 0/1 0/0 0/")], "genotype '0/'"),
        ([record(GOOD, position="x")], "not a whole number"),
        *[
            ([record(f"0 1 0 {dosage}", format="DS")], f"dosage '{dosage}'")
            for dosage in ("3", "-1", "0,5", "1.2.3", "1e", "high")
        ],
        ([record("1,0,0,0 . . .", format="GP")], "GP '1,0,0,0', which does not suit"),
        ([record("0,2 . . .", format="HDS")], "HDS '0,2'"),
        ([record("0:2 1:1 0:0 0:0", format="GT:DS")], "dosage '2', .* from 0 to 1"),
        ([record(GOOD), record(GOOD, position=9)], "bcftools sort"),
        ([record(GOOD), record(GOOD, contig="2"), record(GOOD)], "bcftools sort"),
    ],
)
def test_bad_records_are_refused(read, records, message):
    with pytest.raises(InputError, match=rf"calls\.vcf: .*{message}"):
        read(*records)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"id\ta\tb\n", "Give a VCF or BCF"),
        (TOP.replace("\tFORMAT\ta\tb\tc\td", "").encode(), "no samples"),
        (TOP.replace("\td", "\ta").encode(), "'a' is there twice"),
        (gzip.compress((TOP + record(GOOD)).encode())[:-12], "truncated"),
        (b"BCF\2\2 and then nothing of use", "cannot be read"),
    ],
)
def test_bad_files_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content=content)
