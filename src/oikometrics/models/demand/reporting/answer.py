"""The report's opening sentences, and the effects that they quote."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.demand.estimation.grid import SYSTEM_NAMES, Specification
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.figures import best_of, own_elasticities
from oikometrics.models.demand.reporting.policy import scenario_sentences
from oikometrics.report.counts import too_few_draws
from oikometrics.report.instrument_cautions import too_weak
from oikometrics.report.words import listing, p_phrase
from oikometrics.results.tidy import stacked

_MOST_QUOTED = 3
_FAR_BETTER = 10
_HYPOTHESES = {
    "homogeneity": "homogeneity",
    "symmetry": "symmetry",
    "quadratic": "log-linear Engel curves",
}


def described(specification: Specification, goods: list[str]) -> str:
    system = SYSTEM_NAMES[specification.system] + " with curvature imposed" * (
        specification.curvature == "imposed"
    )
    if specification.system == "easi":
        return system
    if specification == specification.with_normal_errors:
        return f"{system}, and normal errors"
    family, _, rotated = specification.copula.partition("_")
    copula = (
        f"a {'rotated ' * bool(rotated)}{family if family == 'normal' else family.capitalize()} "
        "copula"
    )
    skewed = [
        good for good, is_skewed in zip(goods, specification.skewed, strict=False) if is_skewed
    ]
    marginals = f"skew-normal errors for {listing(skewed)}" if skewed else "normal marginals"
    return f"{system}, {marginals}" + f", and {copula}" * (len(goods) > 2)


def effects(findings: Findings) -> pd.DataFrame:
    return stacked(
        own_elasticities(findings, best_of(findings).name, kind)
        .rename(columns={"good": "subject"})
        .assign(quantity=quantity)
        for quantity, kind in (
            ("spending_elasticity", "income"),
            ("own_price_elasticity", "marshallian"),
        )
    )


def better_fit(findings: Findings) -> tuple[Specification | None, float]:
    """Return the fit with the lowest BIC, if that is far below the leading one's, and the gap."""
    table = findings.rows("specifications", converged=True)
    row = table.loc[table["bic"].idxmin()]
    gap = float(table.loc[table["best"], "bic"].item() - row["bic"])
    return Specification(*row["fit"].split("/")) if gap > _FAR_BETTER else None, gap


def answer(findings: Findings) -> Iterator[str]:
    own_price, spending = (
        findings.rows("effects", quantity=f"{each}_elasticity")
        for each in ("own_price", "spending")
    )

    def by_good(rows: pd.DataFrame, first: bool) -> str:
        """Quote all the goods, or else those at the two ends."""
        ranked = rows.sort_values("estimate")
        shown = rows if len(rows) <= _MOST_QUOTED else ranked.iloc[[0, -1]]
        parts = []
        for at, row in enumerate(shown.itertuples()):
            size, interval = findings.interval(row, first and not at)
            parts.append(f"{size}% for {row.subject}" + f" ({interval})" * bool(row.std_error > 0))
        return "between " * (len(shown) < len(rows)) + listing(parts)

    settings = findings.settings
    unclear = too_weak(findings, ["first_stage"]) if settings.instruments else ""
    if ((own_price["lower"] < 0) & (own_price["upper"] > 0)).all():
        unclear = unclear or "every interval covers zero"
    if unclear:
        yield f"The data cannot tell how demand responds to prices: {unclear}."
    elif settings.scenarios:
        yield from scenario_sentences(findings)
    yield (
        f"{'Taken at face value' if unclear else 'At mean prices and spending'}, a 1% rise in a "
        f"good's own price changes the quantity bought by {by_good(own_price, True)}."
    )
    if not settings.scenarios:
        yield f"A 1% rise in total spending changes it by {by_good(spending, False)}."
    best, count = best_of(findings), len(findings.tables["specifications"])
    chosen = f", the best of {count:,} specifications" * (count > 1)
    errors = " with errors that are not normal" * (best != best.with_normal_errors)
    added = [
        ("zero purchases modelled", settings.censoring),
        ("spending instrumented", settings.instruments),
    ]
    steps = [text for text, is_given in added if is_given]
    errors += f" with {listing(steps)}" if steps else ""
    rival, gap = better_fit(findings)
    chosen = f", the best regular one of {count:,} specifications" if rival else chosen
    yield f"That is by {SYSTEM_NAMES[best.system]}{errors}{chosen}."
    if rival:
        rows = own_elasticities(findings, rival.name, "marshallian").rename(
            columns={"good": "subject"}
        )
        free = " with free curvature" * (rival.curvature != best.curvature)
        yield (
            f"{SYSTEM_NAMES[rival.system]}{free} fits far better (its BIC is lower by {gap:,.0f}) "
            "but is not regular everywhere; by it, the response to price is "
            f"{by_good(rows, False)}."
        )
    yield from _tests(findings)
    if "truth" in findings.tables["elasticities"]:
        rows = findings.rows("elasticities", fit=best.name, kind=["income", "marshallian"])
        held = rows["truth"].between(rows["lower"], rows["upper"]).sum()
        yield f"The data is simulated, and {held} of {len(rows)} intervals hold the truth."


def choice(findings: Findings) -> Iterator[str]:
    """Say which specification leads, and what its errors add."""
    best, count = best_of(findings), len(findings.tables["specifications"])
    regular = findings.rows("specifications", best=True)["regular"].item()
    chosen = f"{'regular ' * bool(regular)}specification with the lowest BIC, of {count:,}"
    yield (
        "These are at mean prices and spending, by the "
        f"{chosen if count > 1 else 'one specification'}: "
        f"{described(best, list(findings.settings.goods))}."
    )
    normal = best.with_normal_errors
    if best != normal and len(rows := own_elasticities(findings, normal.name, "marshallian")):
        errors = own_elasticities(findings, best.name, "marshallian")["std_error"]
        values = listing(f"{row.estimate:.2f} for {row.good}" for row in rows.itertuples())
        yield (
            f"With normal errors, the own-price elasticities would be {values}, with standard "
            f"errors {(rows['std_error'].to_numpy() / errors).mean():.2f} times as large on "
            "average. Errors that are not normal sharpen the estimates only if their form is "
            "right; if it is wrong they can bias them. The intervals leave out the choice among "
            "specifications."
        )


def _tests(findings: Findings) -> Iterator[str]:
    column, table = findings.p_column, findings.tables["tests"]
    rows = table[table["test"].isin(list(_HYPOTHESES))].dropna(subset=column)
    # Of a hypothesis that both systems test, speak of the one nearer the best fit.
    rows = rows.drop_duplicates(
        "test", keep="first" if best_of(findings).system == "aids" else "last"
    )
    if not len(rows):
        return
    if few := too_few_draws(findings, "aids, under the null"):
        yield f"The data cannot tell whether demand theory holds: {few}."
        return
    parts = []
    for rejected, verb in ((True, "rejects"), (False, "does not reject")):
        alike = rows[findings.rejects(rows[column]) == rejected]
        if names := [
            f"{_HYPOTHESES[test]} ({p_phrase(p)})"
            for test, p in zip(alike["test"], alike[column], strict=True)
        ]:
            parts.append(f"{verb} {listing(names, 'and' if rejected else 'or')}")
    yield f"The data {'. It '.join(parts)}."
