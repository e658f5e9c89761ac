"""Arrays in, arrays out. Nothing here knows a file, a DataFrame or Snakemake."""
