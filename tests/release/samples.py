"""Print the sample of each case as JSON. Each release's tree and today's run this file."""

import json
import sys

import pandas as pd

from oikometrics import OikometricsError
from tests.helpers import sample_of

STUDY = {"model": "allocation", "outcomes": ["c"], "factor": "row"}


def outcome(table, changes):
    try:
        sample = sample_of(table, STUDY, check=False, **changes)
    except OikometricsError as error:
        return {"refused": str(error)}
    terms = sample["exogenous"]
    return {
        "rows": sample["factor"].values.tolist(),
        "names": terms.names,
        "values": terms.values.tolist(),
    }


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1])
    for line in sys.stdin:
        print(json.dumps(outcome(table, json.loads(line))), flush=True)
