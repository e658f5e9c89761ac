"""The grid of specifications, and which of them nest which."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

SYSTEM_NAMES = {"aids": "AIDS", "quaids": "QUAIDS", "minflex": "Minflex Laurent", "easi": "EASI"}


@dataclass(frozen=True)
class Specification:
    """`marginals` names that of each modelled good, joined by +."""

    system: str
    curvature: str
    marginals: str
    copula: str

    @property
    def name(self) -> str:
        return f"{self.system}/{self.curvature}/{self.marginals}/{self.copula}"

    def __str__(self) -> str:
        """A name that is short enough for a file."""
        skews = "".join("s" if skewed else "n" for skewed in self.skewed)
        return f"{self.system}-{self.curvature}-{skews}-{self.copula}"

    @property
    def skewed(self) -> list[bool]:
        return [marginal == "skew_normal" for marginal in self.marginals.split("+")]

    @property
    def with_normal_marginals(self) -> "Specification":
        return replace(self, marginals="+".join(["normal"] * len(self.skewed)))

    @property
    def with_normal_errors(self) -> "Specification":
        return replace(self.with_normal_marginals, copula="normal")

    def nested(self) -> Iterator["Specification"]:
        """Yield the specifications that one restriction turns this into."""
        if self.system == "quaids":
            yield replace(self, system="aids")
        if self.curvature == "free":
            yield replace(self, curvature="imposed")
        names = self.marginals.split("+")
        for at in (at for at, skewed in enumerate(self.skewed) if skewed):
            yield replace(self, marginals="+".join([*names[:at], "normal", *names[at + 1 :]]))


def with_normal_errors(listed: list[Specification]) -> list[Specification]:
    return list(dict.fromkeys(each.with_normal_errors for each in listed))


def parents(specification: Specification, listed: list[Specification]) -> list[Specification]:
    """Return the fits to start from. None has another copula but the normal one.

    So a new copula changes no other fit. Those that the study does not list are fitted unseen.
    """
    starts = [parent for parent in specification.nested() if parent in listed]
    normal = specification.with_normal_errors
    is_quadratic_root = specification == normal and specification.system == "quaids"
    starts.append(replace(normal, system="aids") if is_quadratic_root else normal)
    return [parent for parent in dict.fromkeys(starts) if parent != specification]
