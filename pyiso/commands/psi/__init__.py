"""The command `psi`."""

SUMMARY = "estimate percent spliced in (PSI), also of cryptic exons"
ORDER = 50
