"""What a paper's tables and a comparison need to know of a fit, beside its effects."""

from dataclasses import dataclass, field

from oikometrics.report.answers.effects import Support


@dataclass(frozen=True)
class Headline:
    """Every field may be left out.

    `fit` and `equations` choose the coefficients that the paper shows; `fit_is_chosen` says that
    the data chose it. `verdict` is the conclusion without its figures. `tests` has p-values for a
    table's foot, by their labels. `names` has words for the model's fits, quantities and subjects,
    and for a term of one fit under "FIT TERM". `no_effect` gives a quantity's value under no
    effect, if that is not zero; None means that it has none. `note` explains the effects.

    An equation whose name a study's column may share, such as `wage`, goes under "equation NAME".

    `floors` has the least that each calibrated p-value in `tests` can be. `supports` has the rows
    behind each equation that does not use the whole sample, and `first_stages_of` each equation's
    first stages where they are not all of `first_stages`. Where the coefficients only repeat the
    effects, `shows_coefficients` keeps them out of the paper. `stand_ins` names, for a quantity
    that this fit may lack, the one that then takes its place among specifications.
    """

    fit: str = ""
    fit_is_chosen: bool = False
    equations: list[str] = field(default_factory=list)
    verdict: str = ""
    tests: dict[str, float] = field(default_factory=dict)
    first_stages: list[str] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    no_effect: dict[str, float | None] = field(default_factory=dict)
    note: str = ""
    floors: dict[str, float] = field(default_factory=dict)
    supports: dict[str, Support] = field(default_factory=dict)
    first_stages_of: dict[str, list[str]] = field(default_factory=dict)
    shows_coefficients: bool = True
    stand_ins: dict[str, str] = field(default_factory=dict)
