"""Put the tables into the manual's page."""

from pathlib import Path

from validation.summary import update_page

snakemake = globals()["snakemake"]
page, generated = Path(snakemake.params.page), Path(snakemake.input.tables).read_text("utf-8")
page.write_text(update_page(page.read_text("utf-8"), generated), encoding="utf-8")
Path(snakemake.log[0]).write_text(generated, encoding="utf-8")
