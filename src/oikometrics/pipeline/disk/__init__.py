"""Running the chain on disk, under Snakemake."""
