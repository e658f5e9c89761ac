"""What stands between the library and Snakemake: the plan, cache keys, locks and jobs."""
