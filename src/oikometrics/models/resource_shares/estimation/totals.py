"""What the poverty rates call their totals."""

ALL_HOUSEHOLDS = "all"
ALL_PERSONS = "all persons"
