"""Find the alternative splicing events of an annotation."""
