"""The words in which people are shown the keys of run.json."""

FATES = {
    "assigned": "assigned to isoforms",
    "pre_mrna": "pre-mRNA",
    "unexplained": "in genes, fitting no isoform",
    "wrong_strand": "in genes, on the other strand",
    "intergenic": "outside genes",
    "unannotated_contig": "on contigs with no genes",
    "in_events": "in events",
    "outside_events": "outside events",
    "unmapped": "unmapped",
}
LAYOUTS = {"paired": "paired-end", "single": "single-end", "mixed": "paired- and single-end"}
