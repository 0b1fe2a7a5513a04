"""The figures of `plot` and `report`. Nothing here uses pyplot, so none needs a display."""

KINDS = ("auto", "reads", "isoforms", "posterior", "joint", "usage", "library", "volcano")
