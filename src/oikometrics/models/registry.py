"""Every model, by its name in a study file."""

from oikometrics.models.contract import Model

_NAMES = [
    "allocation",
    "labour_supply",
    "participation",
    "equivalence",
    "demand",
    "engel",
    "resource_shares",
    "poverty",
]
MODELS = {name: Model(name) for name in _NAMES}
SETTINGS = {name: model.settings.load for name, model in MODELS.items()}
