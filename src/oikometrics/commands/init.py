"""`oikometrics init`: write a commented study file."""

import json
import os
import re
import shlex
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from subprocess import list2cmdline

from oikometrics.errors import OikometricsError, suggestion
from oikometrics.models.registry import KINDS
from oikometrics.pipeline.home import PACKAGE


def init(model: str, file: Path | None, data: str | None, reader_keys: Mapping[str, str]) -> None:
    if model not in KINDS:
        raise OikometricsError(f'no model "{model}". {suggestion(model, KINDS)}')
    file = file or Path(f"{model}.yaml")
    if data:
        from oikometrics.commands.describe import described  # Slow to import.

        text = _on_data(model, file, data, reader_keys, described(data, reader_keys))
        then = "Put in your columns, which it lists at its end, and then: oikometrics check"
    elif reader_keys:
        key = next(iter(reader_keys))
        raise OikometricsError(f"--{key} is about a data file. Name one with --data.")
    else:
        text, then = _template(model), "It runs as it is: oikometrics run"
    _write_new(file, text, model)
    quoted = list2cmdline([file]) if sys.platform == "win32" else shlex.quote(str(file))
    print(f"Wrote {file}. {then} {quoted}")


def _template(model: str) -> str:
    return (PACKAGE / "models" / model / "template.yaml").read_text("utf-8")


def _on_data(
    model: str, file: Path, data: str, keys: Mapping[str, str], columns: Iterable[str]
) -> str:
    """Return the template with this data in place of the simulator, and its columns at the end."""
    path = data if Path(data).is_absolute() else Path(os.path.relpath(data, file.parent)).as_posix()
    source = "".join(
        f"  {key}: {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in {"path": path, **keys}.items()
    )
    advice = (
        "# The names below are only examples. Put in yours, which are listed at the end, and try:\n"
        f"#   oikometrics check {file.name}\n"
    )
    text = re.sub(r"(?m)^# This file runs as it is.*\n(#.*\n)*", lambda _: advice, _template(model))
    text = re.sub(r"(?m)^  (simulate|example):.*\n  # path:.*\n", lambda _: source, text)
    listed = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in columns)
    return f"{text}\n{listed}"


def _write_new(file: Path, text: str, model: str) -> None:
    try:
        with file.open("xb") as new:
            new.write(text.encode())
    except FileExistsError:
        raise OikometricsError(
            f"{file} exists, and was left as it is. Try: oikometrics init {model} NEW.yaml"
        ) from None
    except OSError as error:
        raise OikometricsError(
            f"cannot write {file}: {error.strerror}. Choose another place."
        ) from None
