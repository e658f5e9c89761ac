"""Each household's scale, welfare and poverty, and what each reform does to it."""

from collections.abc import Iterator

from oikometrics.models.poverty.estimation.reforms import Accounts
from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.effects import populations
from oikometrics.numerics.distribution.poverty import is_poor
from oikometrics.report.predictions import Prediction
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def predictions(stages: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    for reform, policy, population in populations(stages, sample, findings):
        welfare, suffix, when = population.welfare, "", ""
        if policy is None:
            yield Prediction("scale", "Equivalence scale", population.scales)
        else:
            outcome = Accounts(population, policy).outcome()
            welfare, suffix, when = outcome.welfare, f"_{reform}", f", under {reform}"
            yield Prediction(f"loss{suffix}", f"Loss{when}", outcome.losses)
            yield Prediction(f"transfers{suffix}", f"Transfers{when}", outcome.transfers)
        yield Prediction(f"welfare{suffix}", f"Welfare over the scale{when}", welfare)
        for name, line in population.lines.items():
            poor = is_poor(welfare, line.amounts).astype(float)
            yield Prediction(f"poor_{name}{suffix}", f"Poor by the {name} line{when}", poor)
