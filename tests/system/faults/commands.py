"""Every command, on small files in a folder whose name is awkward."""

import shutil

import pyiso
from pyiso.cli import main
from pyiso.inputs.sheet import PLAN_FILE
from tests.commands.qtl.studies import Study
from tests.example import ANNOTATION, write_genome, write_subset

SAMPLES = ["ä 1", "ä 2", "β 1", "β 2"]
BAM, GENES, SHEET, RESULTS = "{}/ä 1.bam", "{}/gènes.gtf", "{}/shéet.csv", "{}/résultats"
# Each command's unnamed arguments, and its options. `{}` is the folder of the inputs.
CALLS = {
    "quant": ([BAM], {"annotation": GENES}),
    "discover": ([BAM], {"annotation": GENES}),
    "events": ([], {"annotation": GENES}),
    "psi": ([BAM], {"annotation": GENES}),
    "diff": ([RESULTS], {"samples": SHEET}),
    "consequences": ([RESULTS], {"annotation": GENES, "genome": "{}/génome.fa"}),
    "cohort": ([], {"samples": "{}/côhort.csv", "annotation": GENES}),
    "qtl": (["{}/expression"], {"genotypes": "{}/genotypes", "genes": "{}/genes"}),
    "simulate": ([], {"annotation": GENES, "pilot": f"{RESULTS}/ä 1"}),
    "design": (
        [],
        {
            "annotation": GENES,
            "fragments": 10**6,
            "read_length": 50,
            "fragment_mean": 200,
            "repeats": 1,
            "max_genes": 1,
        },
    ),
}


def write_inputs(folder):
    folder.mkdir()
    shutil.copy(ANNOTATION, folder / "gènes.gtf")
    write_genome(folder / "génome.fa")
    rows = ["sample,bam,group"]
    for at, name in enumerate(SAMPLES):
        write_subset(folder / f"{name}.bam", lambda number, at=at: number % 8 == at)
        rows.append(f"{name},{name}.bam,{name[0]}")
    (folder / "shéet.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    (folder / "côhort.csv").write_text("\n".join(rows[:3]) + "\n", encoding="utf-8")
    Study.draw(genes=1, samples=30, variants=5).write(folder)
    pyiso.quant(
        samples=folder / "shéet.csv", annotation=folder / "gènes.gtf", output=folder / "résultats"
    )
    return folder


def arguments(command, inputs, output):
    """The paths are of the type of `inputs`."""
    unnamed, options = CALLS[command]
    options = {
        name: type(inputs)(value.format(inputs)) if isinstance(value, str) else value
        for name, value in options.items()
    }
    return [type(inputs)(path.format(inputs)) for path in unnamed], {**options, "output": output}


def call(command, inputs, output):
    unnamed, options = arguments(command, inputs, output)
    threads = {} if command in ("events", "diff") else {"threads": 2}
    return getattr(pyiso, command)(*unnamed, **options, **threads)


def words(command, inputs, output, *more):
    unnamed, options = arguments(command, str(inputs), output)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    return [command, *unnamed, *flags, *more]


def run(command, inputs, output, *more):
    return main(words(command, inputs, output, "--quiet", *more))


def run_again(command, inputs, output):
    """On top of the same command's result, which `cohort` would find to be up to date."""
    return run(command, inputs, output, "--force", *["--seed=1"] * (command == "cohort"))


def written(output):
    """The visible files, but for a cohort's plan and work. Of the records, only names."""
    if output.is_file():
        return {"": output.read_bytes()}
    files = (path.relative_to(output) for path in output.rglob("*") if path.is_file())
    return {
        str(file): file.name.endswith(("run.json", "_mqc.json")) or (output / file).read_bytes()
        for file in files
        if not any(part.startswith(".") or part in ("summaries", PLAN_FILE) for part in file.parts)
    }
