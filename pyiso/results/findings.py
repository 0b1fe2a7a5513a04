"""What counts as a finding of `diff` or `qtl`, in summaries, figures and reports."""

CALLED_Q_VALUE = 0.05
CALLED_BAYES_FACTOR = 20
