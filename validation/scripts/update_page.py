"""Average the trials, and put their tables into the manual's page."""

import sys
from pathlib import Path

sys.path.insert(0, globals()["snakemake"].params.root)

from validation.summary import tables, update_page

snakemake = globals()["snakemake"]
generated = tables(snakemake.input.trials, snakemake.params.headings)
Path(snakemake.log[0]).write_text(generated, encoding="utf-8")
page = Path(snakemake.params.page)
page.write_text(update_page(page.read_text("utf-8"), generated), encoding="utf-8")
