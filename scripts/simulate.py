"""Draw a data set from the model's simulator."""

from oikometrics.models import model_part
from oikometrics.pipeline.job import running
from oikometrics.storage import write_table

with running(snakemake) as settings:
    simulator = model_part(settings["model"], "simulate")
    write_table(simulator.simulate(settings["simulation"], settings["seed"]), snakemake.output.data)
