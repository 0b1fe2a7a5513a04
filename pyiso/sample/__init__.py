"""Runs the stages of csrc/ over one sample, and turns what they find into tables."""
