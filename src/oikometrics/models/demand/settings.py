"""The study file of `demand`."""

from functools import cached_property
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from oikometrics import limits
from oikometrics.errors import quoted, suggestion
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.study.links import Offered
from oikometrics.study.roles import Role, category, positive, price, regressors, variables
from oikometrics.study.settings import Data, ListOf, NoUse, Section, Settings, Simulator, Text

MOST_SPECIFICATIONS = 1000
Positive = Annotated[float, Field(gt=0)]


class Simulation(Simulator):
    households: int = Field(default=2218, ge=100, le=limits.ROWS)
    """The number of rows."""
    shape: float = Field(default=5.0, ge=-50, le=50)
    """The skew-normal shape of the second good's error. 0 makes it normal."""
    copula: Literal["normal", "clayton_rotated"] = "clayton_rotated"
    """The true copula. Both have a Kendall's tau of -0.21."""
    quadratic: float = Field(default=0.0, ge=-0.1, le=0.1)
    """Adds this times the square of centred log spending to the first share."""
    illusion: float = Field(default=0.0, ge=-1, le=1)
    """Adds this times the log price level to the first share, which breaks homogeneity."""
    asymmetry: float = Field(default=0.0, ge=-1, le=1)
    """Adds this to the second price's effect on the first share, which breaks symmetry."""
    cluster_size: int = Field(default=1, ge=1, le=100)
    """Rows with one `cluster` share half the variance of their errors and of prices."""


class DemandData(Data):
    simulate: Simulation | None = None
    """Draw from the model's simulator; `{}` takes its defaults."""


class Good(Section):
    share: Text | None = None
    """The good's budget share, as a fraction or in percent. Give this or `spending`."""
    spending: Text | None = None
    """What the household spent on the good."""
    price: Text | None = None
    """Its price. Give this, `log_price` or `quantity`."""
    log_price: Text | None = None
    """The natural log of its price."""
    quantity: Text | None = None
    """How much was bought. The price is then the median unit value in the household's market."""

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.share is None) == (self.spending is None):
            raise ValueError("give exactly one of share and spending")
        if [self.price, self.log_price, self.quantity].count(None) != 2:
            raise ValueError("give exactly one of price, log_price and quantity")
        return self


class Reference(Section):
    prices: dict[Text, Positive] = {}
    """Prices by good. One that is left out is at its sample mean."""
    expenditure: Positive | None = None
    """Total spending. By default, its sample mean."""


class Easi(Section):
    powers: int = Field(default=3, ge=1, le=7)
    """The highest power of real spending."""
    interactions: ListOf[Literal["zy", "py", "pz"]] = []
    """Products of the demographics z, the prices p and real spending y."""


class ModelSettings(Settings):
    model: Literal["demand"]
    """The model to fit."""
    data: DemandData
    goods: dict[Text, Good]
    """The goods, by name. The last is left out of the likelihood."""
    expenditure: Text | None = None
    """Total spending on the goods. It may be left out if each good gives its `spending`."""
    log_expenditure: Text | None = None
    """Its natural log, in its place."""
    markets: ListOf[Text] = []
    """For unit values: columns that name a household's markets, from the smallest up."""
    centre_prices: bool = False
    """Divide each price by its geometric mean, so that its unit cannot move an elasticity."""
    demographics: ListOf[Text] = []
    """Terms that shift the share intercepts of AIDS, QUAIDS and EASI."""
    scaling: ListOf[Text] = []
    """Terms that enter AIDS and QUAIDS by Ray's scaling."""
    instruments: ListOf[Text] = []
    """Instruments for total spending, such as log income."""
    censoring: bool = False
    """Model zero shares in AIDS and QUAIDS, by Shonkwiler and Yen's two steps."""
    groups: Text | None = None
    """A term whose categories get their own elasticities and welfare, from the one fit."""
    scenarios: dict[Text, Annotated[dict[Text, Positive], Field(min_length=1)]] = {}
    """Changes of prices by name, each as the new price over the old: `tax: {soda: 1.1}`."""
    easi: Easi = Easi()
    alpha0: float | None = None
    """The constant of AIDS and QUAIDS' price index. By default, the least log real spending."""
    systems: ListOf[Literal["aids", "quaids", "minflex", "easi"]] = Field(
        default=["aids", "quaids"], min_length=1
    )
    """The demand systems to fit."""
    curvature: ListOf[Literal["free", "imposed"]] = Field(default=["free"], min_length=1)
    """Imposed, it holds at `reference` in AIDS and QUAIDS, and everywhere in Minflex Laurent."""
    reference: Reference = Reference()
    marginals: ListOf[Literal["normal", "skew_normal"]] = Field(default=["normal"], min_length=1)
    """The errors' distributions. Every combination over the modelled goods is fitted."""
    copulas: ListOf[Literal["normal", "frank", "clayton", "gumbel"]] = Field(
        default=["normal"], min_length=1
    )
    """What joins the errors. All but `normal` need three goods, and are also fitted rotated."""
    minflex_b: list[Annotated[ListOf[Text], Field(min_length=2, max_length=2)]] | None = None
    """The pairs of goods that have a B in Minflex Laurent, not an A. By default, neighbours."""
    starts: int = Field(default=4, ge=0, le=1000)
    """Seeded starts for each fit, beside those from the fits that it nests."""

    @model_validator(mode="after")
    def _goods_fit_the_grid(self) -> Self:
        count = len(self.goods)
        if not 2 <= count <= limits.GOODS:
            raise ValueError(f"goods: found {count}. List 2 to {limits.GOODS}")
        pairwise = [name for name in self.copulas if name != "normal"]
        if count != 3 and pairwise:
            raise ValueError(
                f"copulas: {quoted(pairwise)} can join only two errors, which takes three goods, "
                f"and there are {count}. Use the normal copula, or group the goods into three"
            )
        if len({good.share is None for good in self.goods.values()}) > 1:
            raise ValueError("goods: some give a share and some spending. Give all the same way")
        if self.expenditure and self.log_expenditure:
            raise ValueError("log_expenditure: expenditure is given too. Remove one")
        if not (self.expenditure or self.log_expenditure) and next(iter(self.goods.values())).share:
            raise ValueError(
                "expenditure: this key is needed, unless the goods give spending. Add it"
            )
        size = len(self.systems) * len(self.curvature) * len(self.marginals) ** (count - 1)
        size *= 2 * len(self.copulas) - ("normal" in self.copulas)
        if size > MOST_SPECIFICATIONS:
            raise ValueError(
                f"marginals: {size:,} specifications are past the limit of "
                f"{MOST_SPECIFICATIONS:,}. "
                "List one kind of marginal"
            )
        paired = [name for pair in self.minflex_b or [] for name in pair]
        for key, names in {
            "reference.prices": list(self.reference.prices),
            "minflex_b": paired,
            **{f"scenarios.{name}": list(ratios) for name, ratios in self.scenarios.items()},
        }.items():
            for name in (name for name in names if name not in self.goods):
                raise ValueError(
                    f'{key}: no good "{name}". {suggestion(name, self.goods).rstrip(".")}'
                )
        return self

    @model_validator(mode="after")
    def _every_option_is_honoured(self) -> Self:
        translog = self.has_price_index
        unused = {
            "alpha0": (self.alpha0 is not None and not translog, "only AIDS and QUAIDS have it"),
            "minflex_b": (
                self.minflex_b is not None and "minflex" not in self.systems,
                "minflex is not among the systems",
            ),
            "reference": (
                self.reference != Reference() and not (translog and "imposed" in self.curvature),
                "it applies only where curvature is imposed on AIDS or QUAIDS",
            ),
            "bootstrap.replicates": (
                "replicates" in self.bootstrap.model_fields_set,
                "this model's standard errors need no resamples",
            ),
            "calibration": (
                "calibration" in self.model_fields_set
                and (not translog or (self.calibration.draws and not self.tested)),
                "only AIDS and QUAIDS have tests, and not with instruments, censoring or scaling",
            ),
            "easi": (
                self.easi != Easi() and "easi" not in self.systems,
                "it is not among the systems",
            ),
            "easi.interactions": (
                bool({"zy", "pz"} & {*self.easi.interactions}) and not self.demographics,
                "there are no demographics for z",
            ),
            "markets": (
                bool(self.markets) and not any(good.quantity for good in self.goods.values()),
                "no good gives a quantity",
            ),
        }
        for key, (given, because) in unused.items():
            if given:
                raise NoUse(key, because)
        if self.demographics and "minflex" in self.systems:
            raise ValueError(
                "demographics: Minflex Laurent has no place for them. Fit it in a study of its own"
            )
        return self

    @model_validator(mode="after")
    def _the_options_go_together(self) -> Self:
        if not self.markets and any(good.quantity for good in self.goods.values()):
            raise ValueError(
                "markets: this key is needed with quantity, as those who buy none have no unit "
                "value, and dropping them biases the elasticities. Add it"
            )
        others = {
            "marginals": self.marginals != ["normal"],
            "copulas": self.copulas != ["normal"],
            "curvature": self.curvature != ["free"],
        }
        only_easi = ["easi"] if self.systems == ["easi"] else []
        for key in self._first_steps + only_easi:
            for other in (name for name, is_given in others.items() if is_given):
                raise ValueError(
                    f"{other}: {key} needs normal errors and free curvature. Remove one of the two"
                )
            unable = {"minflex", "easi"} if key in ("censoring", "scaling") else {"minflex"}
            for system in sorted(unable & set(self.systems)):
                raise ValueError(f"{key}: {system} cannot take it. Fit that in a study of its own")
        for term in set(self.scaling) & set(self.demographics):
            raise ValueError(f'scaling: "{term}" is also under demographics. List it once')
        return self

    @model_validator(mode="after")
    def _no_term_is_spending_or_a_price(self) -> Self:
        """The systems take logs, so the check of collinearity would let these levels pass."""
        spending = {self.expenditure, *(good.spending for good in self.goods.values())}
        prices = {good.price for good in self.goods.values()}
        moving = {
            "demographics": spending | prices,
            "scaling": spending | prices,
            "instruments": spending,
        }
        for key, refused in moving.items():
            for term in (term for term in getattr(self, key) if term in refused):
                raise ValueError(
                    f'{key}: "{term}" is spending or a price, so it can be neither held fixed nor '
                    "taken as exogenous. Leave it out"
                )
        return self

    @property
    def _first_steps(self) -> list[str]:
        return [key for key in ("censoring", "instruments", "scaling") if getattr(self, key)]

    @property
    def has_price_index(self) -> bool:
        return bool({"aids", "quaids"} & set(self.systems))

    @property
    def applied(self) -> list[Specification]:
        """The fits that are not in the `grid` of likelihoods."""
        normal = "+".join(["normal"] * (len(self.goods) - 1))
        systems = [name for name in self.systems if self._first_steps or name == "easi"]
        return [Specification(system, "free", normal, "normal") for system in systems]

    @property
    def resamples(self) -> bool:
        return False

    @cached_property
    def grid(self) -> list[Specification]:
        copulas = [
            name + turn
            for name in self.copulas
            for turn in ([""] if name == "normal" else ["", "_rotated"])
        ]
        marginals = map("+".join, product(self.marginals, repeat=len(self.goods) - 1))
        systems = [] if self._first_steps else [name for name in self.systems if name != "easi"]
        choices = product(systems, self.curvature, marginals, copulas)
        return [Specification(*choice) for choice in choices]

    @property
    def tested(self) -> list[Specification]:
        """The quadratic term is tested in AIDS, so QUAIDS brings that with it."""
        if not self.grid:
            return []
        if "quaids" in self.systems:
            systems = ["aids", "quaids"]
        elif "aids" in self.systems:
            systems = ["aids"]
        else:
            return []
        normal = self.grid[0].with_normal_errors
        return [Specification(system, "free", normal.marginals, "normal") for system in systems]

    def options(self, specification: Specification | None = None) -> dict[str, Any]:
        """Return the systems' options, or only those on which this specification depends."""
        keys = {"alpha0", "reference", "minflex_b", "censoring", "easi"}
        if specification and specification.system == "easi":
            keys = {"easi"}
        elif specification and self._first_steps:
            keys = {"alpha0", "censoring"}
        elif specification and specification.system == "minflex":
            keys = {"minflex_b"}
        elif specification:
            keys = {"alpha0", "reference"} if specification.curvature == "imposed" else {"alpha0"}
        return self.model_dump(include=keys)

    def starts_of(self, specification: Specification) -> int:
        """The fits with normal errors are quick, and all others start from them, so get more."""
        if specification in self.applied and not self.scaling:
            return self.starts
        return self.starts * (3 if specification == specification.with_normal_errors else 1)

    def offered(self) -> Offered:
        return Offered("elasticities", names=list(self.goods))

    def roles(self) -> dict[str, Role]:
        amounts = {name: good.share or good.spending or "" for name, good in self.goods.items()}
        total = self.expenditure or f"I({' + '.join(amounts.values())})"
        roles = (
            {"log_expenditure": variables(self.log_expenditure)}
            if self.log_expenditure
            else {"expenditure": positive(total)}
        )
        spending = [
            *roles,
            *(f"goods.{name}" for name, good in self.goods.items() if good.spending),
        ]
        roles |= {f"goods.{name}": variables(amount) for name, amount in amounts.items()}
        for name, good in self.goods.items():
            if good.price:
                roles[f"price of {name}"] = price(good.price)
            elif good.log_price:
                roles[f"log price of {name}"] = variables(good.log_price)
            else:
                roles[f"quantity of {name}"] = variables(
                    str(good.quantity), only_where=[f"goods.{name}"]
                )
        prices = [role for role in roles if role.startswith(("price of ", "log price of "))]
        optional = {
            "scaling": regressors(*self.scaling, apart_from=spending + prices),
            # Prices are exogenous, so an instrument may be built from them, as real income is.
            "instruments": regressors(
                *self.instruments, beside=["demographics"], apart_from=spending
            ),
            "markets": category(*self.markets),
            "groups": category(*filter(None, [self.groups])),
        }
        roles["demographics"] = regressors(*self.demographics, apart_from=spending + prices)
        roles |= {key: role for key, role in optional.items() if role["terms"]}
        # A role without terms tells every stage that reads the sample.
        return roles | ({"centre_prices": variables()} if self.centre_prices else {})
