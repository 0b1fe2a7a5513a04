"""No value on a command line is dropped."""

import pytest

from pyiso.cli.parser import Parser
from pyiso.registry import command_module


def parse(line):
    command, *words = line.split()
    parser = Parser(command, None)
    command_module(command, "cli").add_arguments(parser)
    arguments, unknown = parser.parse([*words, "-o", "out"])
    assert not unknown
    return vars(arguments)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("quant x.bam -a a.gtf -a b", {"annotation": ["a.gtf", "b"], "bam": ["x.bam"]}),
        ("quant -a a b.GFF3.gz c.bed x.bam", {"annotation": ["a", "b.GFF3.gz", "c.bed"]}),
        ("quant x.bam -a a.gtf y.bam", {"annotation": ["a.gtf"], "bam": ["x.bam", "y.bam"]}),
        ("quant x --annotation=a --annotation=b -t 2 -t 2", {"annotation": ["a", "b"]}),
        (
            "qtl --genotypes 1.vcf.gz 2.bcf results --genes g.bed",
            {"genotypes": ["1.vcf.gz", "2.bcf"], "expression": "results"},
        ),
        ("diff r --samples s --covariates a --covariates b", {"covariates": ["a", "b"]}),
    ],
)
def test_options_that_take_several_values(line, expected):
    assert expected.items() <= parse(line).items()


@pytest.mark.parametrize(
    "line",
    [
        "quant x -a a --genome a.fa --genome b.fa",
        "quant -a a --samples a.tsv --samples b.tsv",
        "quant x -a a --seed 0 --seed 1",
        "psi x --events a --events b",
        "diff r --samples s --contrast a b --contrast a c",
        "qtl r --genotypes v --covariates pcs --covariates peer",
        "qtl r --genotypes v --maf 0.1 --maf 0.2",
    ],
)
def test_any_other_is_refused_a_second_value(line, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(line)
    assert "give it once" in capsys.readouterr().err


def test_the_threads_and_the_output_may_be_overridden(capsys):
    assert {"threads": 2, "output": "out"}.items() <= parse("quant x -a a -t 1 -t 2 -o o").items()
    assert "-t 2 overrides 1" in capsys.readouterr().err
