"""Draw a gene's reads and isoforms, a library model, or what diff or qtl found."""
