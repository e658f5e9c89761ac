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
# A study that names no model describes its data, through a package of the same shape.
KINDS = MODELS | {"summary": Model("summary")}
SETTINGS = {name: kind.settings.load for name, kind in KINDS.items()}
