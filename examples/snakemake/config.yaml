# The defaults. Change them with --config NAME=VALUE, or with a --configfile of your own.
samples: null # a sheet with the columns sample, bam and group, separated by tabs or commas
annotation: null
genome: null
command: quant # or psi, or cohort
options: [] # more for that command, such as "--draws 100"
diff_options: [] # such as "--contrast control treated --covariates batch"
shards: null # one for each sample
output: results
