"""Monte Carlo experiments on resource shares."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from oikometrics.models.resource_shares import simulation
from oikometrics.models.resource_shares.estimation.poverty import Poverty
from oikometrics.models.resource_shares.estimation.shares import Shares
from oikometrics.models.resource_shares.settings import Simulation
from oikometrics.numerics.arrays import Vector
from validation.studies import in_memory
from validation.trials import COVERAGE, SIZE, Experiment, Measure

REPLICATES = 200


def trial(seed: int, poverty: bool = False, **options: Any) -> Iterator[Measure]:
    data = {"simulate": options, "cluster": "cluster"}
    study = {"model": "resource_shares", "seed": seed, "data": data, **simulation.TERMS}
    run = in_memory(study | {"bootstrap": {"replicates": REPLICATES}})
    truth = Simulation(**options)
    fit = run.stages("shares").one("shares", Shares)
    passed = fit.compositions["identified"].mean()
    if not truth.slope:
        yield Measure("the pre-test passes, where nothing is identified", passed, SIZE)
        return
    yield Measure("the pre-test passes", passed)
    shares = fit.shares.assign(truth=simulation.truths(truth, fit.shares))
    women = shares[shares["type"] == "women"]
    yield Measure("bias of women's share", (women["estimate"] - women["truth"]).mean(), share=False)
    held = shares["truth"].between(shares["lower"], shares["upper"]).mean()
    yield Measure("Fieller's interval holds the truth", held, COVERAGE)
    rejected = (fit.tests.query("test == 'equal_sharing'")["p_value"] <= 0.05).mean()
    name = f"equal sharing rejected, where {str(truth.equal).lower()}"
    yield Measure(name, rejected, SIZE if truth.equal else None)
    if poverty:
        table = run.stages("poverty").one("poverty", Poverty).poverty
        rates = (
            table.query("composition == 'all' and basis == 'shares'")
            .set_index("type")
            .loc[simulation.TYPES]
        )
        held = ((rates["lower"] <= _true_rates()) & (_true_rates() <= rates["upper"])).mean()
        yield Measure("a poverty rate's interval holds the truth", held, COVERAGE)


@cache
def _true_rates() -> Vector:
    table = simulation.simulate(truth := Simulation(households=500_000), 0)
    counts = table[simulation.TYPES].to_numpy()
    spent = simulation.true_shares(truth, counts > 0) * table[["spending"]].to_numpy()
    return np.asarray(np.average(spent < simulation.TERMS["poverty_line"] * counts, 0, counts))


_DESIGNS: dict[str, tuple[dict[str, Any], int]] = {
    "unequal shares": ({"poverty": True, "households": 4000}, 200),
    "equal, clustered": ({"equal": True, "cluster_size": 4}, 400),
    "flat curves": ({"slope": 0}, 400),
}
EXPERIMENTS = [
    Experiment("Coverage, size and power", column, trial, options, samples, 100)
    for column, (options, samples) in _DESIGNS.items()
]
