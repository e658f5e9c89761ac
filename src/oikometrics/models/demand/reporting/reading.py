"""Look up the leading fit's rows in the tables."""

import pandas as pd

from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.policy import COST_OF_LIVING, EVERYONE, FIRST_ORDER
from oikometrics.models.demand.reporting import Findings
from oikometrics.results.tidy import FIRM, VOID

SPENDING, OWN_PRICE = "spending_elasticity", "own_price_elasticity"
RESPONSE, BURDEN, LOSS = "quantity_change", "burden", "loss"
HYPOTHESES = {
    "homogeneity": "homogeneity",
    "symmetry": "symmetry",
    "quadratic": "log-linear Engel curves",
}


def best_of(findings: Findings) -> Specification:
    return Specification(*findings.rows("specifications", best=True)["fit"].iloc[0].split("/"))


def best_rows(findings: Findings, table: str, **equal_to: object) -> pd.DataFrame:
    return findings.rows(table, fit=best_of(findings).name, **equal_to)


def own_elasticities(findings: Findings, fit: str | list[str], kind: str) -> pd.DataFrame:
    rows = findings.rows("elasticities", fit=fit, kind=kind)
    return rows if kind == "income" else rows[rows["good"] == rows["price"]]


def theory_tests(findings: Findings) -> pd.DataFrame:
    """Of a hypothesis that both systems test, return the test that is nearer the best fit."""
    tests = findings.rows("tests", test=list(HYPOTHESES))
    tests = tests.assign(p=tests[findings.p_column], draws=tests["fit"] + ", under the null")
    nearer = "first" if best_of(findings).system == "aids" else "last"
    tests = tests.dropna(subset="p").drop_duplicates("test", keep=nearer)
    return tests.sort_values("test", key=lambda names: names.map(list(HYPOTHESES).index))


def response_subject(scenario: str, good: str) -> str:
    return f"{scenario}, {good}"


def welfare_subject(findings: Findings, scenario: str, measure: str, group: str) -> str:
    who = group if group == EVERYONE else f"{findings.settings.groups}={group}"
    return f"{scenario}, {measure}, {who}"


def burdens(findings: Findings, scenario: str, measure: str) -> pd.DataFrame:
    """Return everyone's and each group's cost, as a fraction of spending, with its standing."""
    rows = best_rows(findings, "welfare", scenario=scenario, measure=measure)
    no_change = 1 if measure == COST_OF_LIVING else 0
    rows = rows.assign(
        quantity=BURDEN,
        subject=[welfare_subject(findings, scenario, measure, group) for group in rows["group"]],
        **{name: rows[name] - no_change for name in ("estimate", "lower", "upper")},
    )
    return with_standing(findings, rows)


def with_standing(findings: Findings, rows: pd.DataFrame) -> pd.DataFrame:
    """Add that of each row's effect. The tables of older releases have none."""
    effects = findings.tables.get("effects", pd.DataFrame())
    if "standing" not in effects or rows.empty:
        return rows.assign(standing=FIRM, reason="")
    return rows.merge(effects[["quantity", "subject", "standing", "reason"]], how="left")


def leading_measure(findings: Findings, scenario: str) -> str:
    """Return the exact measure if the fit has it, and it is firm wherever there is a cost."""
    exact = burdens(findings, scenario, COST_OF_LIVING)["standing"].to_numpy()
    is_known = burdens(findings, scenario, FIRST_ORDER)["standing"].to_numpy() != VOID
    return COST_OF_LIVING if len(exact) and all(exact[is_known] == FIRM) else FIRST_ORDER
