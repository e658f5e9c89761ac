"""A term that is built from another is found, however it is written."""

import pytest

from oikometrics.errors import Problems
from oikometrics.study.roles import positive, regressors
from oikometrics.survey.derived import Lineage, refuse_derived_terms
from oikometrics.survey.language.terms import Term

DEFINED = {
    "lnx": "log(spending / 12)",
    "rich": "spending > 1000",
    "scaled": "age * LNX",
    "share": "hers / (hers + his)",
    "age": "age - 40",
}


@pytest.mark.parametrize(
    ("term", "subject", "link"),
    [
        ("age:lnx", "lnx", "lnx"),
        ("c.age#c.lnx", "spending", "spending"),
        ("I(spending**2)", "lnx", "spending"),
        ("C(xtile(spending, 4))", "log(spending)", "spending"),
        ("rich", "lnx", "spending"),
        ("scaled", "lnx", "lnx"),
        ("I(share > 0)", "share", "share"),
        ("I(age**2)", "age", "age"),
        ("age", "lnx", None),
        # These can stay as they are while the subject moves.
        ("log(hers + his)", "share", None),
        ("spending", "rich", None),
    ],
)
def test_a_term_is_linked_to_what_it_is_built_from(term, subject, link):
    assert Lineage(DEFINED).link(Term.parse(term), Term.parse(subject)) == link


def test_a_control_is_refused_if_it_is_the_level_of_what_enters_in_logs():
    roles = {"income": positive("income"), "controls": regressors("income", apart_from=["income"])}
    refuse_derived_terms({"define": {}, "roles": roles}, problems := Problems())
    assert 'controls: "income" is built from "income"' in problems.found[0]
