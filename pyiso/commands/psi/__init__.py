"""Estimate the inclusion level of every splicing event."""
