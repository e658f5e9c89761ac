"""YAML as people type it: `1e-3` is a number, `no` is a name, and a repeated key is a mistake."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from oikometrics import limits
from oikometrics.errors import OikometricsError
from oikometrics.study.encodings import decode

# The value of a key whose lines were all commented out. Unlike a null, it removes no mapping.
BARE = object()
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9_]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}
_HINTS = {
    "escape": "Write a path with / in place of backslashes.",
    "'`'": "Put a value that starts with a backtick in double quotes.",
    "'\\t'": "Indent with spaces, not tabs.",
}
_INTERACTION = r"( +##? *[^\W\d][\w.]*)+(?= *([,\]\0\r]|$))"


def _closing(text: str, rest: str) -> int:
    """Return how much of the line's rest belongs to the brackets that the text opens."""
    depth = text.count("(") - text.count(")")
    if depth <= 0 and not (rest.lstrip().startswith("[") and re.search(r"\sin$", text)):
        return 0
    for token in re.finditer(r"""'[^']*'|"[^"]*"|[][(),}]| #|[\0\r]|$""", rest):
        if depth <= 0 and token[0] in (",", "]", "}", " #", "\0", "\r", ""):
            return token.start()
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
    return 0


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012 (PyYAML's own hook)

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.doubts: list[str] = []

    def fetch_tag(self) -> None:
        """A study has no use for YAML's tags, so a leading ! is Stata's "not"."""
        self.fetch_plain()

    def scan_plain(self) -> Any:
        """Let unquoted text run on where YAML would cut an expression or a term in two."""
        token = super().scan_plain()
        end = token.end_mark.index
        rest = self.buffer[end : end + limits.EXPRESSION_CHARACTERS].partition("\n")[0]
        more = _closing(token.value, rest) if self.flow_level else 0
        cut = re.match(_INTERACTION, rest)
        if not more and cut and self._is_interaction(token, cut[0], rest[cut.end() :]):
            more = cut.end()
        if more and end + more >= self.index:
            self.forward(end + more - self.index)
            token.value += rest[:more].rstrip()
        return token

    def _is_interaction(self, token: Any, comment: str, after: str) -> bool:
        """Tell whether `a ## b` in a list must be a term. If it may be one, note the doubt."""
        if self.flow_level:
            return after.lstrip().startswith((",", "]"))
        before = self.buffer[max(0, token.start_mark.index - 40) : token.start_mark.index]
        term = token.value + comment
        signs = len(re.findall(r"(?<![\w.])(?:i|c|ib\d+)\.\w|##", term))
        if after.strip("\0\r ") or not signs or not re.search(r"-\s+$", before):
            return False
        if signs > 1 and re.match(r"(i|c|ib\d+)\.", term):
            return True
        self.doubts.append(
            f'line {token.end_mark.line + 1}: YAML reads "{term}" as "{token.value}" and a '
            f"comment. If it is an interaction, write {term.replace(' ', '')}."
        )
        return False

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    line = key.start_mark.line + 1
                    raise OikometricsError(f'line {line}: "{key.value}" is given twice. Keep one.')
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_constructor(
    "tag:yaml.org,2002:null", lambda _loader, node: None if node.value else BARE
)
for _name, _pattern in _SCALARS.items():
    _Loader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_name}", re.compile(f"(?:{_pattern})$"), None
    )


def parse_study(path: Path) -> tuple[Any, list[str]]:
    """Return its keys, and doubts about how YAML read them."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.STUDY_FILE_BYTES + 1)
    except OSError as error:
        raise OikometricsError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > limits.STUDY_FILE_BYTES:
        raise OikometricsError(
            f"the file is over the limit of {limits.STUDY_FILE_BYTES:,} bytes. Is it a study file?"
        )
    text = decode(raw).replace("\u00a0", " ")  # Text pasted from the web has no-break spaces.
    try:
        _check_size(text)
        loader = _Loader(text)
        return loader.get_single_data(), loader.doubts
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hints = [hint for sign, hint in _HINTS.items() if sign in str(error.problem)]
        hint = (
            hints[0] if hints else "Check the indentation, and quote text that holds , : [ ] or #."
        )
        raise OikometricsError(f"line {line}: {error.problem}. {hint}") from None
    except (yaml.YAMLError, ValueError):
        raise OikometricsError("this is not a YAML text file. Is it a study file?") from None


def scalars(text: str) -> Iterator[tuple[str, int, int]]:
    """Yield each key and value of a study that parses, with where it starts and stops."""
    for token in yaml.scan(text, _Loader):
        if isinstance(token, yaml.ScalarToken):
            start = token.start_mark.index
            # Unquoted text may run on past the place where YAML would end it.
            is_whole = token.plain and text.startswith(token.value, start)
            yield token.value, start, start + len(token.value) if is_whole else token.end_mark.index


def _check_size(text: str) -> None:
    """Count the values that aliases would expand to, without expanding them."""
    anchored: dict[str | None, int] = {}
    unfinished: list[tuple[str | None, int]] = []
    values = aliases = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            aliases += 1
            values += anchored.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unfinished.append((event.anchor, values))
            anchored[event.anchor] = limits.YAML_VALUES  # An alias inside itself has no end.
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unfinished.pop()
            anchored[anchor] = values - before
        else:
            values += 1
        if aliases > limits.YAML_ALIASES or values > limits.YAML_VALUES or len(unfinished) > 20:
            raise OikometricsError(
                f"the file is past the limit of {limits.YAML_ALIASES} aliases, "
                f"{limits.YAML_VALUES:,} values or 20 levels. Write the settings out plainly."
            )
