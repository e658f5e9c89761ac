"""The errors that a user is meant to read: each says where, what was found, and what to do."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# Jobs mark their messages with this, so that `oikometrics run` can pick them out of the log.
MESSAGE_MARK = "oikometrics: "
OUT_OF_MEMORY = "ran out of memory. Give it more, or use fewer rows or columns."
# Control characters but white space, and those that turn the direction of the text after them.
CONTROLS = "[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"


def without_controls(text: str) -> str:
    """A terminal would obey them, and a page show boxes."""
    return re.sub(CONTROLS, "", text)


class OikometricsError(Exception):
    """A refusal. It holds one line for each problem found."""

    def __init__(self, *problems: str) -> None:
        super().__init__(without_controls("\n".join(problems)))

    @property
    def problems(self) -> list[str]:
        return str(self).splitlines()


class EstimationError(OikometricsError):
    """These rows cannot give an estimate. A bootstrap counts such replicates and goes on."""


class RunError(OikometricsError):
    """The fault lies in the machine or the moment, so the same job may succeed next time."""


class DataError(OikometricsError):
    """The fault lies in the data. It is told once, however many keys meet it."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put `where` in front of each problem raised inside."""
    try:
        yield
    except OikometricsError as error:
        raise type(error)(*(f"{where}: {problem}" for problem in error.problems)) from None


class Problems:
    """Collects the refusals of independent checks, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        if problem not in self.found:
            self.found.append(problem)

    @contextmanager
    def collect(self, where: str = "") -> Iterator[None]:
        try:
            yield
        except OikometricsError as error:
            for problem in error.problems:
                is_told = any(each.endswith(problem) for each in self.found)
                if not (is_told and isinstance(error, DataError)):
                    self.add(f"{where}: {problem}" if where else problem)

    def raise_any(self) -> None:
        if self.found:
            raise OikometricsError(*self.found)


def quoted(names: Iterable[object]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Name the nearest match, or else list the first few choices."""
    choices = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(name.lower(), choices, n=1):
        return f'Did you mean "{choices[nearest[0]]}"?'
    names = list(choices.values())
    return f"Choose from {quoted(names[:12])}{', ...' if len(names) > 12 else '.'}"
