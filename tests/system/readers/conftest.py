import shutil

import pytest

import pyiso
from tests.example import ANNOTATION, write_sheet


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readers")
    contig = ANNOTATION.read_text().splitlines()[-1].split("\t")[0]
    with shutil.copy(ANNOTATION, folder / "genes.gtf").open("a") as file:
        # No fragment fits the first, and the second's contig is not in the alignments.
        for name, place, length in [("tiny", contig, 12), ("silent", "elsewhere", 900)]:
            ids = f'gene_id "{name}"; transcript_id "{name}.1";'
            print(place, "test", "exon", 1, length, ".", "+", ".", ids, sep="\t", file=file)
    return {"samples": write_sheet(folder), "annotation": folder / "genes.gtf", "threads": 1}


@pytest.fixture(scope="session", params=[("quant", 0), ("quant", 7), ("cohort", 7)], ids=str)
def output(request, inputs, tmp_path_factory):
    command, draws = request.param
    folder = tmp_path_factory.mktemp(command)
    getattr(pyiso, command)(**inputs, output=folder, draws=draws)
    return folder


@pytest.fixture(scope="session")
def results(output):
    return {name: pyiso.load(output / name) for name in ("001", "NA")}
