"""Estimate how much there is of every annotated isoform."""
