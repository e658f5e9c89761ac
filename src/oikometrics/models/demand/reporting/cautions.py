"""What should make the reader of a `demand` report careful."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from oikometrics.errors import quoted
from oikometrics.models.demand.estimation.budgets import Budgets, arrange
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.names import described, own_label
from oikometrics.models.demand.reporting.reading import own_elasticities, theory_tests
from oikometrics.models.demand.settings import ModelSettings
from oikometrics.report.cautions import Caution, few_draws, minor, nearly_collinear, sample_warnings
from oikometrics.report.counts import draw_cautions
from oikometrics.report.words import counted, listing, number, percent
from oikometrics.survey.sample import Sample

MANY_ZEROS = 0.05
_FEW_VIOLATIONS = 0.01
_CONDITIONS = ("positivity", "monotonicity", "curvature")
_FAR_BETTER = 10
_LARGEST_LOG = 20
_MOST_PERIODS = 1000
_NAMED_LOG = re.compile(r"^(ln|log)|_(ln|log)$", re.IGNORECASE)


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    budgets = arrange(sample)
    added_names = [*settings.goods, *settings.scenarios, *filter(None, [settings.groups])]
    yield from _look_like_logs(sample)
    yield from _only_buyers(sample, settings)
    yield from sample_warnings(sample, settings, f"({'|'.join(map(re.escape, added_names))})(=.*)?")
    for good, prices in zip(settings.goods, budgets.points.log_prices, strict=True):
        if np.ptp(prices) < 1e-9:
            yield minor(
                f'The price of "{good}" never varies, so it is the numeraire. Its price effects '
                "rest on homogeneity, which cannot be tested."
            )
    if _are_periods(budgets):
        yield (
            "The rows look like periods, whose errors are often serially correlated. Standard "
            "errors and tests take them as independent, and may be too optimistic."
        )
    if (
        settings.demographics
        and settings.has_price_index
        and np.ptp(budgets.sampling.mean(budgets.points.log_prices.T)) > 0.5
    ):
        yield minor(
            "With demographics, the elasticities depend a little on the prices' units. Set "
            "centre_prices to true, and they do not."
        )
    if settings.scaling:
        yield minor(
            "Ray's scaling takes a household whose scaling terms are all zero as its reference. "
            "Centring a term, or choosing another base category, can move the elasticities."
        )
    yield from nearly_collinear(sample["demographics"])
    if settings.tested:
        yield from few_draws(settings)


def cautions(findings: Findings) -> Iterator[Caution | str]:
    yield from _fits(findings)
    goods = findings.tables["goods"]
    settings = findings.settings
    if settings.markets:
        yield (
            "Prices are unit values, which tends to overstate the response of quantity. The "
            "response of quality to price is not corrected (Deaton 1988)."
        )
    last = goods.iloc[-1]
    if settings.censoring and last["zero_shares"] > max(MANY_ZEROS, goods["zero_shares"].min()):
        yield (
            f"The last good takes what the others leave, and {percent(last['zero_shares'])} buy "
            f"no {last['good']}. List last the good that most buy."
        )
    zeros = goods[goods["zero_shares"] > MANY_ZEROS]
    if not settings.censoring and len(zeros):
        shares = listing(f"{row.good} ({percent(row.zero_shares)})" for row in zeros.itertuples())
        yield (
            "Zero purchases are common and not modelled, which may bias the responses. Many "
            f"households spend nothing on {shares}. Set censoring, or group the goods."
        )
    negative = goods[goods["negative_shares"] > 0]
    # The simulator's errors are unbounded, so a few of its shares are negative by design.
    if len(negative) and not findings.simulated:
        shares = listing(
            f"{row.good} ({percent(max(row.negative_shares, 0.001))})"
            for row in negative.itertuples()
        )
        yield (
            f"Some rows' shares are negative, for {shares}. Check them for refunds and "
            "missing-value codes."
        )
    if "price_index" in findings.tables:
        alpha0, least = findings.tables["price_index"].iloc[0]
        if alpha0 > least + 5 and "quaids" in findings.settings.systems:
            yield (
                f"alpha0 is {number(alpha0, 3)}, far above the least log real spending, "
                f"{number(least, 3)}. "
                "QUAIDS can then have several maxima, and use its quadratic term to fit prices."
            )
    if settings.tested:
        tests = theory_tests(findings)
        if findings.rejects(tests.loc[tests["test"] != "quadratic", "p"]).any():
            yield (
                "Every fit imposes homogeneity and symmetry, so a rejection may mean bias. Look "
                "for missing demographics, or for prices that reflect quality."
            )
        yield from draw_cautions(findings, "aids, under the null")


def _violations(row: Any, rows: int) -> str:
    """Return the end of a sentence, and perhaps another."""
    counts = {name: row[f"{name}_violations"] for name in _CONDITIONS}
    faults = listing(f"{name} in {count:,}" for name, count in counts.items() if count)
    text = f"{faults} of the {rows:,} rows."
    if counts["curvature"] and np.isfinite(row["largest_eigenvalue"]):
        text += (
            " The Slutsky matrix, in shares, has an eigenvalue of up to "
            f"{number(row['largest_eigenvalue'], 2)}, where none should pass 0."
        )
    return text


def _better_fit(findings: Findings) -> Iterator[str]:
    """The leading fit is the best regular one, so a far lower BIC is of one that is not."""
    table = findings.rows("specifications", converged=True)
    rival = table.loc[table["bic"].idxmin()]
    gap = table.loc[table["best"], "bic"].item() - rival["bic"]
    if gap <= _FAR_BETTER:
        return
    goods = [own_label(findings, good) for good in findings.settings.goods]
    rows = own_elasticities(findings, rival["fit"], "marshallian").dropna(subset="estimate")
    values = listing(
        f"{row.estimate:.2f} for {own_label(findings, row.good)}" for row in rows.itertuples()
    )
    yield (
        "Another specification fits far better, but breaks demand theory in some rows. It is "
        f"{described(Specification(*rival['fit'].split('/')), goods)}, whose BIC is lower by "
        f"{gap:,.0f}, and its own-price elasticities are {values}. It violates "
        f"{_violations(rival, findings.record['sample']['rows'])}"
    )


def _look_like_logs(sample: Sample) -> Iterator[str]:
    levels = {
        columns.names[0]: columns.values
        for role, columns in sample.roles.items()
        if role.startswith(("price of ", "expenditure"))
    }
    names = [
        name
        for name, values in levels.items()
        if _NAMED_LOG.search(name) and values.max() < _LARGEST_LOG
    ]
    if "expenditure" in sample.roles:
        total = sample["expenditure"]
        if (
            total.values.max() < _LARGEST_LOG
            and np.log(total.values).std() < 0.2
            and not _are_periods(arrange(sample))
        ):
            names = list(dict.fromkeys([*names, *total.names]))
    if names:
        yield (
            f"{quoted(names)} may be logs, but are used as prices or spending. If so, every "
            "elasticity is wrong: give them as log_price and log_expenditure."
        )


def _only_buyers(sample: Sample, settings: ModelSettings) -> Iterator[str]:
    for name, good in settings.goods.items():
        price = good.price or good.log_price
        lost = sum(
            before - left
            for (_, before, _), (step, left, asked) in pairwise(sample.flow)
            if not asked and price and price in step
        )
        if lost and np.all(sample[f"goods.{name}"].values > 0):
            yield (
                f"{counted(lost, 'row')} had no price for {name} and were dropped, which leaves "
                "only its buyers and biases the elasticities. Give the good's quantity, with "
                "markets, and set censoring."
            )


def _are_periods(budgets: Budgets) -> bool:
    """Over time, prices and spending rise together; or a term counts the rows off."""
    points = budgets.points
    if budgets.sampling.clustered or len(points) > _MOST_PERIODS:
        return False
    steps = np.diff(np.sort(points.demographics))
    is_trend = np.any((steps.min(axis=1) > 0) & (np.ptp(steps, axis=1) < 1e-6))
    return bool(
        is_trend or np.corrcoef(points.log_prices.mean(axis=0), points.log_spending)[0, 1] > 0.9
    )


def _fits(findings: Findings) -> Iterator[Caution | str]:
    table = findings.tables["specifications"]
    row = findings.rows("specifications", best=True).iloc[0]
    settings = findings.settings
    rows = findings.record["sample"]["rows"]
    if not row["regular"]:
        subject = "The best fit" if len(table) > 1 else "The fit"
        worst = row[[f"{name}_violations" for name in _CONDITIONS]].max()
        where = f"{percent(max(worst / rows, 0.001))} of the rows"
        text = (
            f"{subject} breaks a condition of demand theory in {where}. It violates "
            f"{_violations(row, rows)}"
        )
        if not (settings.demographics or settings.applied or "minflex" in settings.systems):
            text += " Minflex Laurent with curvature imposed is regular everywhere."
        yield text if worst > _FEW_VIOLATIONS * rows else minor(text)
    yield from _better_fit(findings)
    if np.isfinite(row["next_loglik"]):
        yield (
            f"The likelihood has several maxima. This one, at {row['loglik']:,.2f}, is the "
            f"highest that {row['starts']} starts reached; the next is at "
            f"{row['next_loglik']:,.2f}."
        )
    if row["boundary"]:
        yield minor(
            f"The best fit's boundary is: {row['boundary']}. Standard errors "
            "take that as known, and the tables mark those that it voids."
        )
    failed = int((~table["converged"]).sum())
    if failed:
        yield minor(
            f"{failed:,} of {counted(len(table), 'specification')} did not converge, and have no "
            "estimates. Raising starts may help."
        )
    if row["starts_agreeing"] == 1 < row["starts"]:
        yield (
            f"Only 1 of {row['starts']} starts reached the best fit, so a higher maximum may "
            "exist. Raise starts."
        )
