# Snakemake reads this by itself, also beside another profile.

# A stage's file name holds a hash of its settings, code and inputs, so no other trigger is needed.
rerun-triggers: mtime
# The workflow takes its own lock on each study, which a killed run does not leave behind.
nolock: true
# A file gets its name only once it is whole, so whatever a killed job left behind is good.
ignore-incomplete: true
keep-incomplete: true
# One study's failure does not stop another.
keep-going: true
scheduler: greedy

# Local jobs run in warm workers. This profile outranks any other, so it must not displace Slurm.
__use_yte__: true
__definitions__:
  - import sys
  - from oikometrics.pipeline.disk.options import names_no_executor
?if names_no_executor(sys.argv[1:]):
  executor: oikometrics
