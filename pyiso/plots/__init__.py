"""The figures of `plot` and `report`. Nothing here uses pyplot, so none needs a display."""

KINDS = ("auto", "reads", "isoforms", "usage", "library", "volcano")
