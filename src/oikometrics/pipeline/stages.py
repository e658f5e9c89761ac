"""Read what the rule files declare.

Snakemake's own loader takes a second to import, and writes to the user's cache folder. A fit in
memory may do neither, so the four directives that wire a stage are read here, by their indentation.
"""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from string import Formatter
from types import SimpleNamespace
from typing import Any

from oikometrics.pipeline import declarations
from oikometrics.pipeline.declarations import Cached, NamedInputs, Param, stage_of
from oikometrics.pipeline.home import WORKFLOW

_RULE = re.compile(r"^rule (\w+):\n((?: {4}.*\n|\n)+)", re.MULTILINE)
_WIRING = re.compile(r"^ {4}(input|output|params|script):\n((?: {8}.*\n)+)", re.MULTILINE)


@dataclass(frozen=True)
class Stage:
    """`file` is the pattern of its output, within a study's folder."""

    rule: str
    name: str
    script: str
    file: str
    inputs: dict[str, Cached]
    named_inputs: tuple[NamedInputs, ...]
    params: dict[str, Param]

    @cached_property
    def wildcards(self) -> list[str]:
        """Those over which the rule fans out."""
        fields = [name for _, name, _, _ in Formatter().parse(self.file)]
        return [name for name in fields if name and name != "key"]


def rule_files(*models: str) -> list[str]:
    return [f"workflow/rules/{name}.smk" for name in ("sample", "link", *models, "report")]


@cache
def stages_of(*models: str) -> dict[str, Stage]:
    """Return, by name, the stages that studies of these models may use."""
    stages: dict[str, Stage] = {}
    rules = SimpleNamespace()

    def declare(rule: str, **directives: tuple[tuple[Any, ...], dict[str, Any]]) -> None:
        named_inputs, inputs = directives.get("input", ((), {}))
        (pattern,) = directives["output"][1].values()
        params = {name: param for name, param in directives["params"][1].items() if name != "job"}
        script = directives["script"][0][0].removeprefix("../../")
        name, file = stage_of(pattern), pattern.removeprefix("{study}/")
        stages[name] = Stage(rule, name, script, file, inputs, named_inputs, params)
        setattr(rules, rule, SimpleNamespace(output=[pattern]))

    names = {name: getattr(declarations, name) for name in declarations.__all__} | {
        "declare": declare,
        "arguments": lambda *listed, **named: (listed, named),
        "rules": rules,
        "reported": {},
        "stage_file": lambda file: "{study}/stages/" + file,
        "directory": lambda folder: folder,
        "unpack": lambda inputs: inputs,
    }
    for file in rule_files(*models):
        code = _RULE.sub(_as_call, (WORKFLOW / file).read_text("utf-8"))
        exec(compile(code, f"<the rules of {file}>", "exec"), names)
    return stages


def _as_call(rule: re.Match[str]) -> str:
    directives = [f"{name}=arguments(\n{text})" for name, text in _WIRING.findall(rule[2])]
    return f"declare({rule[1]!r}, {', '.join(directives)})\n"
