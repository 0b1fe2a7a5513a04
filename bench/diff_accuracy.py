"""The power and the false calls of `pyiso diff`. Run `python -m bench.diff_accuracy` with:

truth RESULTS SHEET CHANGED    both tests, where CHANGED lists the genes that differ
splits RESULTS SHEET [COLUMN]  each group split in halves; with a column of pairs,
                               half of the pairs with their labels exchanged
real                           the calls and null splits of public samples
simulations                    harder designs and noise, with known truth
thresholds                     --min-delta 0.1, where the true change is 0.1, 0 or 0.25
faint                          a change from 0 to 0.2 on a dozen reads
speed RESULT                   whole runs on twelve noisy copies of one result of quant
"""

import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import pyiso
from bench.yardstick import PUBLIC_DATA
from pyiso.commands.diff.multiple import q_values
from pyiso.commands.diff.replicates import compare_groups
from pyiso.commands.diff.results import read_shares, with_unannotated
from pyiso.inputs.sheet import read_sheet
from pyiso.jobs.samples import open_results
from tests.commands.diff.samples import (
    counted,
    design_of,
    simulate,
    sparse,
    two_forms,
    write_result,
)

HARD = {"spread": 1.2, "outliers": 0.03}
SIMULATIONS = {
    "6 against 6": ("aaaaaabbbbbb", {}),
    "3 against 3": ("aaabbb", {}),
    "6 against 6, hard": ("aaaaaabbbbbb", HARD),
    "3 against 3, hard": ("aaabbb", HARD),
    "2 against 2, hard": ("aabb", HARD),
    "5 against 1, hard": ("aaaaab", HARD),
    "5 against 1": ("aaaaab", {}),
    "30 against 1, hard": ("a" * 30 + "b", HARD),
    "30 against 30, hard": ("a" * 30 + "b" * 30, HARD),
    "three groups of 3, hard": ("aaabbbccc", HARD),
    "6 against 6 at a tenth of the depth, hard": (
        "aaaaaabbbbbb",
        {**HARD, "depths": np.repeat([1, 0.1], 6)},
    ),
}
# The folder, its annotation, the command, its preset, and the column of pairs.
REAL = [
    ("sirv", "overannotated.gtf.gz", pyiso.quant, None, None),
    ("airway", "annotation.gtf.gz", pyiso.quant, None, "cell"),
    ("abi1", "annotation.gtf.gz", pyiso.psi, None, None),
    ("abi1", "annotation.gtf.gz", pyiso.psi, "miso", None),
]


def truth(results, sheet, changed_path):
    for test in ("auto", "dirichlet"):
        genes = pyiso.diff(results, sheet, test=test).genes
        changed = genes.gene_id.isin(Path(changed_path).read_text().split())
        print(f"{test}: {_accuracy(genes.p_value.to_numpy(), changed.to_numpy())}")


def splits(results, sheet, pairs=None):
    samples = read_sheet(Path(sheet), find_files=False)
    opened = open_results(Path(results), [sample.name for sample in samples])
    shares = with_unannotated(opened, *read_shares(opened))
    groups = np.array([sample.values["group"] for sample in samples])
    if pairs:
        units = [sample.values[pairs] for sample in samples]
        labels = [(groups == groups[0]) ^ np.isin(units, half) for half in _halves(units)]
        _report_null(pairs, shares, [design_of(each, pair=units) for each in labels])
        return
    for group in dict.fromkeys(groups):
        members = np.flatnonzero(groups == group)
        own = {name: each[:, members] for name, each in vars(shares).items() if np.ndim(each) == 2}
        designs = [design_of(np.isin(members, half)) for half in _halves(members)]
        _report_null(group, replace(shares, **own), designs)


def real():
    for name, annotation, command, preset, pairs in REAL:
        folder, sheet = PUBLIC_DATA / name, PUBLIC_DATA / name / "samples.tsv"
        with TemporaryDirectory() as results:
            command(samples=sheet, annotation=folder / annotation, preset=preset, output=results)
            found = pyiso.diff(results, sheet, covariates=[pairs] if pairs else [])
            table = found.genes if command is pyiso.quant else found.events
            calls = f"{(table.q_value <= 0.05).sum()} called of {table.q_value.count()} tested"
            print(f"{name}, {command.__name__}, {preset or 'default'}: {calls}")
            if name == "sirv":  # its groups of three cannot be halved
                print("not called:", *table.gene_id[~(table.q_value <= 0.05)])
            else:
                splits(results, sheet, pairs)


def simulations():
    for name, (groups, options) in SIMULATIONS.items():
        effects = [group == "b" for group in groups]
        shares, change = simulate(1, effects, genes=20_000, **options)
        p_values = compare_groups(shares, design_of(groups)).family_p_value
        print(f"{name}: {_accuracy(p_values, np.bincount(shares.family, change != 0) > 0)}")


def thresholds():
    random = np.random.default_rng(1)
    changes = np.repeat([0.1, 0, 0.25], 5000)[:, None]
    lower = random.beta(0.5, 1, changes.shape) * (1 - changes)
    reads = random.lognormal(5, 1.5, changes.shape)
    for groups in ("aaabbb", "aaaaaabbbbbb", "aaaaab", "a" * 30 + "b" * 30):
        shares = two_forms(1, lower + changes * (np.array(list(groups)) == "b"), reads)
        p_values = compare_groups(shares, design_of(groups), min_delta=0.1).family_p_value
        print(f"{groups.count('a')} against {groups.count('b')}:")
        for change in (0.1, 0):
            print(f"  a change of {change}: {_tails(p_values[changes[:, 0] == change])}")
        print(f"  {_accuracy(p_values, changes[:, 0] > 0.1)}")


def faint():
    random, changed = np.random.default_rng(1), np.arange(10_000) < 1000
    means = random.beta(0.4, 1.5, (len(changed), 1)).clip(0.001, 0.999) * np.ones(8)
    means[changed] = np.repeat([0, 0.2], 4)
    reads = np.where(changed, 15, random.lognormal(3.3, 1.2, len(changed)))[:, None]
    for estimate in (sparse, counted):
        findings = compare_groups(two_forms(1, means, reads, estimate), design_of("aaaabbbb"))
        print(f"{estimate.__name__}: {_accuracy(findings.family_p_value, changed)}")


def speed(result):
    table, random = pyiso.load(result).isoforms, np.random.default_rng(0)
    columns = {
        name: values.to_numpy() if values.dtype.kind in "fi" else values.tolist()
        for name, values in table.items()
    }
    with TemporaryDirectory() as name:
        folder = Path(name)
        for sample in range(12):
            psi = np.clip(random.normal(columns["psi"], columns["psi_sd"]), 0, 1)
            write_result(folder / f"s{sample}", {"isoforms.tsv": {**columns, "psi": psi}})
        for groups, test in (("ab" * 6, "auto"), ("ab" * 6, "dirichlet"), ("ab", "auto")):
            rows = [f"s{sample},{group}\n" for sample, group in enumerate(groups)]
            (folder / "sheet.csv").write_text("".join(["sample,group\n", *rows]))
            words = ["diff", folder, "--samples", folder / "sheet.csv", "-o", folder / "out"]
            command = [sys.executable, "-m", "pyiso", *words, "--test", test, "--force", "-q"]
            before = sum(os.times()[2:4])
            subprocess.run(command, check=True)
            print(f"{len(groups)} samples, {test}: {sum(os.times()[2:4]) - before:.1f} s of CPU")


def _halves(units):
    """Each way to split the units in two equal parts, as the part that holds the first."""
    first, *others = dict.fromkeys(units)
    return [(first, *more) for more in combinations(others, (len(others) - 1) // 2)]


def _report_null(name, shares, designs):
    p_values = [compare_groups(shares, design).family_p_value for design in designs]
    calling = sum((q_values(each) <= 0.05).any() for each in p_values)
    print(f"{name}: {calling} of {len(designs)} splits call a gene; {_tails(np.hstack(p_values))}")


def _accuracy(p_values, changed):
    called = q_values(p_values) <= 0.05
    false, count = (called & ~changed).sum(), called.sum()
    return (
        f"power {called[changed].mean():.3f}, false discovery rate {false / max(count, 1):.3f} "
        f"({false} of {count}); {_tails(p_values[~changed])}"
    )


def _tails(p_values):
    tested = p_values[~np.isnan(p_values)]
    shares = ", ".join(f"{(tested < level).mean():.4f} under {level}" for level in (0.05, 0.001))
    return f"of {len(tested)} null p-values, {shares}"


if __name__ == "__main__":
    tasks = {
        task.__name__: task for task in (truth, splits, real, simulations, thresholds, faint, speed)
    }
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    tasks[sys.argv[1]](*sys.argv[2:])
