"""The report: one HTML file that holds its own figures."""

import base64
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic, TypeAlias, TypeVar

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.report.answers.effects import Effect
from oikometrics.report.answers.opening import Opening
from oikometrics.report.cautions import Caution
from oikometrics.report.findings import Findings
from oikometrics.report.headline import Headline
from oikometrics.report.paper.description import PaperTable
from oikometrics.report.tables.display import Display
from oikometrics.results.stage_files import StageFiles
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import Sample

Own = TypeVar("Own", bound=Settings)
Sensitivity: TypeAlias = Matrix | Callable[[Sampling], Vector]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str


@dataclass(frozen=True)
class Table:
    shown: Display
    caption: str
    folded: bool = False
    paper: str = ""
    keys: int = 0

    def for_paper(self, name: str, keys: int = 0) -> "Table":
        """Mark a table that the opening draws on, so that the paper's files hold it too.

        The first `keys` columns name a row; by default, the text before the first number.
        """
        return replace(self, paper=name, keys=keys)


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Picture | Table | PaperTable]


@dataclass(frozen=True)
class Page:
    """A model's part of the report, below the opening.

    `effects` says what the rows of that table are. Sections without blocks are left out.
    """

    question: str
    picture: Picture
    cautions: Sequence[Caution | str]
    effects: str
    sections: list[Section]
    methods: list[str]
    references: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Reporting(Generic[Own]):
    """How a model gets from its stages to tables, and from those to figures and sentences.

    `warnings` needs no fit, so `oikometrics check` gives them too. `effects` gives every figure
    that `answer` may quote; the first sentence of that is the verdict. `sensitivity` says how the
    effects move with the data, for differences between groups: it returns each row's weighted
    scores, or a function that gives the effects under other weights. `cells` counts, for those of
    the model's tables whose rows describe a part of the sample, the sample's rows behind each.
    """

    settings: type[Own]
    gather: Callable[[StageFiles, Sample, Own], dict[str, pd.DataFrame]]
    warnings: Callable[[Sample, Own], Iterable[Caution | str]]
    effects: Callable[[Findings[Own], Sample], Iterable[Effect]]
    answer: Callable[[Opening[Own]], Iterable[str]]
    figures: Callable[[Findings[Own]], dict[str, Callable[[], Figure]]]
    page: Callable[[Findings[Own]], Page]
    headline: Callable[[Findings[Own], Sample], Headline] = lambda _findings, _sample: Headline()
    sensitivity: Callable[[StageFiles, Sample, Findings[Own]], Sensitivity | None] | None = None
    cells: Callable[[Findings[Own], Sample], dict[str, Vector]] = lambda _findings, _sample: {}


@dataclass(frozen=True)
class Top:
    """What a report opens with. `advice` is the rest of the main caution, which ends `answer`."""

    answer: list[str]
    advice: str
    cautions: list[Caution]
    notes: list[str]
    # The cautions that the opening has not said.
    other_cautions: list[str]

    @property
    def without_cautions(self) -> str:
        """What stands in the place of the list, if that is empty."""
        if self.other_cautions:
            return ""
        if self.cautions:
            return "There are none beyond what the opening says."
        return "None of the checks raised a caution."


def pictures(drawn: Container[str], /, **captions: str) -> list[Picture]:
    """Return those of these figures that the study has."""
    return [Picture(name, caption) for name, caption in captions.items() if name in drawn]


def render(top: Top, page: Page, title: str, subtitle: str, footer: str, figures: Path) -> str:
    def embedded(name: str) -> str:
        return base64.b64encode((figures / f"{name}.png").read_bytes()).decode()

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    return template.render(
        top=top, page=page, title=title, subtitle=subtitle, footer=footer, embedded=embedded
    )
