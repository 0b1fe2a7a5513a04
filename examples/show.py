"""Print the example's estimates beside the truth that its reads were drawn from."""

from pathlib import Path

import pandas as pd

import pyiso

here = Path(__file__).parent
isoforms = pyiso.load(here / "result").isoforms
truth = pd.read_csv(here / "truth.tsv", sep="\t")
columns = ["transcript_id", "count", "tpm", "psi", "psi_low", "psi_high"]
table = isoforms[columns].merge(truth[["transcript_id", "true_psi"]])
whole = "{:.0f}".format
formats = {"count": whole, "tpm": whole}
print(table.to_string(index=False, formatters=formats, float_format="{:.3f}".format))
