"""The report of `allocation`, below its opening."""

import pandas as pd

from oikometrics.models.allocation.estimation.kernel.kernel_fit import kernel_fit_name
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.reporting.answer import answer
from oikometrics.models.allocation.reporting.cautions import cautions, warnings
from oikometrics.models.allocation.reporting.effects import effects
from oikometrics.models.allocation.reporting.figures import figures
from oikometrics.models.allocation.reporting.headline import headline, sensitivity
from oikometrics.models.allocation.reporting.lead_figure import void_outcomes
from oikometrics.models.allocation.reporting.shape_words import shape_sentences
from oikometrics.models.allocation.reporting.small_cells import cells
from oikometrics.models.allocation.reporting.tables import gather
from oikometrics.models.allocation.reporting.two_factors import two_factors
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.models.allocation.settings import ModelSettings
from oikometrics.report.counts import fitted
from oikometrics.report.page import Page, Picture, Reporting, Section, Table
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import strength_table, tests_table
from oikometrics.report.words import counted, listing, number, percent

_ESTIMATORS = {
    "min_distance": "minimum distance",
    "gmm": "restricted GMM",
    "recycled_weight": "restricted GMM with the unrestricted weight",
}
_SHAPE_COLUMNS = {
    "shape": "Shape",
    "join_values": "Joins",
    "criterion": "Criterion",
    "df": "df",
    "p_value": "p, asymptotic",
    "p_bootstrap": "p, calibrated",
}
_PAIR_COLUMNS = {
    "restricted": "Shape",
    "general": "Against",
    "edge": "Nests only at the edge",
    "statistic": "Statistic",
    "df": "df",
    "p_value": "p, asymptotic",
    "p_bootstrap": "p, calibrated",
}


def page(findings: Findings) -> Page:
    verdict = Verdict.of(findings)
    question = "Does who earns the money change what a couple buys?"
    if not verdict.reads_as_household:
        question = f"How do the outcomes change with {verdict.factor}?"
    of_curves = [] if verdict.few_values else [_shapes(verdict), _joins(verdict), _kernel(verdict)]
    return Page(
        question=question,
        picture=Picture("local_curves", _lead_caption(verdict)),
        cautions=list(cautions(verdict)),
        effects=_effects_note(verdict),
        sections=[
            *of_curves,
            *two_factors(findings),
            _coefficients(verdict),
            _diagnostics(verdict),
        ],
        methods=_methods(verdict),
        references=_references(verdict),
    )


def _effects_note(verdict: Verdict) -> str:
    return (
        f"The slope is the change in an outcome for each unit of {verdict.factor}, along a "
        f"straight line. Both changes are where {verdict.points_words()}: the first as in "
        "the first figure, and the second along that line. If the curve bends, the line is only "
        "an average, which depends on where the rows lie."
    )


def _lead_caption(verdict: Verdict) -> str:
    caption = "Each outcome at each value of the factor, with the other regressors held fixed."
    if not verdict.few_values:
        stretch = "from the factor's 1st to its 99th percentile"
        if verdict.findings.settings.smallest_cell:
            stretch = "over the factor, without its extremes"
        caption = (
            f"Each outcome {stretch}, with the other regressors held fixed. The uniform band is "
            "built to hold the outcome's whole true curve. A dot is the mean of a bin of "
            "households, and its area their share of the sample."
        )
    if void_outcomes(verdict.findings):
        caption += " A panel is faded where the change along it is void."
    return caption


def _curves_picture(verdict: Verdict, adaptor: float) -> Picture:
    spline = f"the best {verdict.winner} spline" if verdict.winner else "the unrestricted spline"
    return Picture(
        f"curves_{adaptor:g}",
        f"Each outcome's kernel curve (adaptor {adaptor:g}) and {spline}, with the other "
        "regressors held fixed. The pointwise band shows the kernel curve's noise, but not its "
        "smoothing bias. The uniform band is built to hold the whole true curve, and is cut off "
        "where it is very wide.",
    )


def _shapes(verdict: Verdict) -> Section:
    findings = verdict.findings
    shapes = verdict.rows("shapes").sort_values(["parameters", "criterion"])
    shapes = shapes.assign(rejected=~shapes["shape"].isin(verdict.standing() + verdict.untested))
    combined = {f"combined_{verdict.column}": "p, all its tests"}
    combined |= {"rejected": "Rejected"} if not verdict.flaw else {}
    by_pieces = [Verdict.of(findings, pieces) for pieces in findings.settings.splines.pieces]
    winners = {
        "Pieces": [spline.pieces for spline in by_pieces],
        "Calibrated": [
            (spline.winner or "none") if spline.calibrated and spline.can_reject else ""
            for spline in by_pieces
        ],
        "Asymptotic": [next(iter(spline.standing("p_value")), "none") for spline in by_pieces],
    }
    pairs = verdict.rows("shape_tests")
    named = zip(pairs["general"], pairs["restricted"], strict=True)
    pairs = pairs.assign(
        edge=[not Shape(general).nests_exactly(Shape(restricted)) for general, restricted in named]
    )
    setting = f"{counted(verdict.pieces, 'piece')}, {_ESTIMATORS[verdict.estimator]}"
    every = {"pieces": "Pieces", "estimator": "Estimator", **_SHAPE_COLUMNS}
    return Section(
        "Shapes",
        [
            " ".join(shape_sentences(verdict)),
            "Each shape, at its best joins, is tested against the unrestricted spline, and against "
            "the next larger shapes of up to three segments. It is rejected if the p-value of all "
            f"its tests together is at most {percent(findings.significance)}. The calibrated "
            "p-values weight the slopes by a covariance that is safe under skewed errors, so they "
            "need not rank as the criteria do.",
            Table(
                display(shapes, str, **_SHAPE_COLUMNS, **combined),
                f"Each shape against the unrestricted spline ({setting})",
            ).for_paper("shapes", keys=1),
            Table(
                display(pairs[pairs["in_verdict"]], str, **_PAIR_COLUMNS),
                "Against the next larger shapes",
            ),
            "Some pairs nest only when a join goes to the edge of the data. Joins lie on inner "
            "knots, so the larger shape can then fit worse, and the statistic be negative. Only "
            "its calibrated p-value has a meaning.",
            Table(
                display(pd.DataFrame(winners), str),
                "The simplest shape not rejected, by number of pieces",
            ),
            Table(
                display(pairs, str, **_PAIR_COLUMNS),
                "Every pair",
                folded=True,
            ),
            Table(
                display(findings.tables["shapes"], str, **every),
                "Every number of pieces and estimator",
                folded=True,
            ),
        ],
    )


def _joins(verdict: Verdict) -> Section:
    if "join_profiles" not in figures(verdict.findings):
        return Section("Joins", ["None of the shapes searched has a join."])
    intervals = verdict.rows("join_intervals", shape=verdict.standing())
    ranking = verdict.rows("join_ranking")
    ranking = ranking[(ranking["rank"] <= 3) & (ranking["joins"].map(len) > 0)]
    return Section(
        "Joins",
        [
            Picture(
                "join_profiles",
                "The criterion over join points. Lower is better; a level line means that the data "
                "cannot place that join.",
            ),
            Table(
                display(
                    intervals,
                    str,
                    shape="Shape",
                    join="Join",
                    estimate="Best",
                    lower="Lower",
                    upper="Upper",
                ),
                f"{percent(verdict.findings.level)} intervals for the joins of the shapes not "
                "rejected, each if that shape is true",
                folded=len(intervals) > 12,
            ),
            Table(
                display(
                    ranking,
                    str,
                    shape="Shape",
                    rank="Rank",
                    joins="Knots",
                    join_values="Joins",
                    criterion="Criterion",
                ),
                "The best three candidates of each shape",
                folded=True,
            ),
        ],
    )


def _kernel(verdict: Verdict) -> Section:
    findings = verdict.findings
    adaptors = findings.settings.kernel.adaptors
    tests = verdict.rows("fit_tests", adaptor=verdict.adaptor, outcome="joint")
    blocks: list[str | Picture | Table] = [
        "These are the paper's kernel curves, kept for replication. They are locally constant, and "
        "so are pulled towards zero where the data thins: read the effect from the first figure.",
        *(_curves_picture(verdict, adaptor) for adaptor in adaptors),
        "Q is the mean squared gap between a spline and the kernel curve, in units of that curve's "
        "variance. The paper's p-value takes smoothing bias for misfit, and rejects true shapes "
        "far too often. The calibrated one smooths the spline's residuals, in which that bias "
        "cancels.",
    ]
    shown = display(
        tests[tests["shape"] != "unrestricted"],
        str,
        shape="Shape",
        statistic="Joint Q",
        p_value="p, the paper's",
        p_bootstrap="p, calibrated",
    )
    blocks.append(
        Table(shown, f"Each shape against the data (adaptor {verdict.adaptor:g})").for_paper(
            "kernel_tests"
        )
    )
    if "pieces" in figures(findings):
        if verdict.calibrated and verdict.can_reject:
            fewest = [
                f"{verdict.fewest_pieces_needed(adaptor) or 'none'} at adaptor {adaptor:g}"
                for adaptor in adaptors
            ]
            blocks.append(
                "The fewest pieces, of 1 to 20, that the joint Q does not reject: "
                f"{listing(fewest)}."
            )
        blocks.append(Picture("pieces", "Unrestricted splines, by their number of pieces."))
    blocks.append(Table(display(findings.tables["bandwidths"], findings.label), "Bandwidths", True))
    return Section("The paper's kernel fit", blocks)


def _coefficients(verdict: Verdict) -> Section:
    label, name = verdict.findings.label, verdict.findings.name
    note = "Standard errors are in brackets, and robust."
    if not verdict.few_values:
        note += " Those of a shape take its joins as known."
    blocks: list[str | Picture | Table] = [note]
    for shown in coefficient_displays(
        verdict.rows("shape_coefficients", shape=[] if verdict.few_values else verdict.winner),
        label,
        name,
    ):
        blocks.append(
            Table(shown, f"The best {verdict.winner} spline", folded=len(shown.rows) > 30)
        )
    every = coefficient_displays(verdict.findings.tables["coefficients"], label, name)
    return Section(
        "Coefficients",
        blocks + [Table(shown, shown.title, folded=True) for shown in every],
    )


def _diagnostics(verdict: Verdict) -> Section:
    findings = verdict.findings
    fit = f"splines_{verdict.pieces}"
    first_stage = findings.rows("tests", fit=f"first_stage_{verdict.pieces}")
    tests = findings.rows("tests", fit=fit)
    joint = tests["subject"] == "joint"
    moments = findings.rows("residual_moments", fit=fit).drop(columns="fit")
    return Section(
        "Diagnostics",
        [
            *strength_table(findings, [verdict.first_stage]),
            tests_table(findings, first_stage, "Strength of the instruments, and endogeneity"),
            "Shares seldom have normal errors of constant variance. GMM and the bootstraps need "
            "neither; the classical F and likelihood ratio tests below do.",
            tests_table(
                findings,
                tests[joint],
                "The system as a whole",
            ),
            tests_table(findings, tests[~joint & (tests["test"] != "shape")], "Each outcome", True),
            Table(display(moments, findings.label), "Moments of the residuals", folded=True),
            Picture("normal_plots", "Normal plots of the residuals."),
            Picture("residual_densities", "Their densities."),
        ],
    )


def _methods(verdict: Verdict) -> list[str]:
    findings = verdict.findings
    settings = verdict.findings.settings
    units = "clusters" if settings.data.cluster else "households"

    def named(terms: list[str]) -> str:
        return listing(map(findings.label, terms))

    others = settings.roles()["exogenous"]["terms"] + settings.endogenous
    controls = f" and linear in {named(others)}" if others else ""
    return [
        f"We model {named(settings.outcomes)} as a function of {verdict.factor}"
        f"{controls}, on {describe_design(findings)}.",
        f"We instrument {named(settings.endogenous)} with {named(settings.instruments)}, and "
        "gauge their strength by the conditional F of Sanderson and Windmeijer (2016)."
        if settings.endogenous
        else "",
        *_curve_methods(verdict),
        "We test that the two factors' linear effects are proportional (Bourguignon, Browning and "
        "Chiappori 2009), by their least Wald distance, with an asymptotic p-value."
        if settings.second_factor
        else "",
        f"P-values come from {fitted(findings, [verdict.fit], 'wild bootstrap draw')} under each "
        f"hypothesis, which flip the signs of the residuals of whole {units}. A hypothesis's tests "
        "are combined as in Westfall and Young (1993)."
        if verdict.calibrated
        else "P-values are asymptotic, and combined by Bonferroni's rule.",
    ]


def _curve_methods(verdict: Verdict) -> list[str]:
    findings = verdict.findings
    if verdict.few_values:
        return [
            "The factor has few values, so each gets its own coefficient, by two-stage least "
            "squares. The straight line is fitted by system GMM (Hansen 1982)."
        ]
    adaptors = findings.settings.kernel.adaptors
    resamples = fitted(findings, list(map(kernel_fit_name, adaptors)), "resample")
    return [
        "The leading curves are local quadratics of each outcome less the other regressors' "
        f"effects, with a Gaussian kernel and a bandwidth of "
        f"{number(findings.tables['local_fit']['bandwidth'].item(), 3)}, wider where data is "
        "sparse: three quarters of a local line's cross-validated one (after Calonico, Cattaneo "
        "and Farrell 2018). Their bands come from a Gaussian multiplier bootstrap.",
        "Following Browning and Lechene (2001), we also fit a linear spline of "
        f"{counted(verdict.pieces_left, 'piece')} with knots at quantiles, by two-step "
        "system GMM (Hansen 1982). Each restricted shape is fitted by "
        f"{_ESTIMATORS[verdict.estimator]} at every choice of joins among the knots.",
        "The locally constant fit is that of Robinson (1988), with GMM in its second step, "
        f"{_bandwidth_phrase(findings)}, a density adaptor of "
        f"{listing(f'{adaptor:g}' for adaptor in adaptors)}, and bands from {resamples}.",
        "The Q test is calibrated as in Härdle and Mammen (1993)." if verdict.calibrated else "",
    ]


def _bandwidth_phrase(findings: Findings) -> str:
    choice = findings.settings.kernel.bandwidth
    if choice == "per_variable":
        return "a cross-validated bandwidth for each variable"
    value = number(findings.tables["bandwidths"]["bandwidth"].iloc[0], 3)
    return f"a {'cross-validated ' if choice == 'common' else ''}bandwidth of {value}"


def _references(verdict: Verdict) -> list[str]:
    settings = verdict.findings.settings
    works = ["Hansen 1982"]
    if settings.endogenous:
        works.append("Sanderson 2016")
    if settings.second_factor:
        works.append("Bourguignon 2009")
    if verdict.calibrated:
        works.append("Westfall 1993")
    if not verdict.few_values:
        works += ["Browning 2001", "Calonico 2018", "Robinson 1988"]
        if verdict.calibrated:
            works.append("Härdle 1993")
    return cite(*works)


REPORTING = Reporting(
    ModelSettings, gather, warnings, effects, answer, figures, page, headline, sensitivity, cells
)
