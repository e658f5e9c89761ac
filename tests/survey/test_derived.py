"""A term that is built from another is found, however it is written."""

import pytest

from oikometrics.survey.derived import Lineage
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
