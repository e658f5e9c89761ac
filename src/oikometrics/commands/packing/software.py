"""The code of oikometrics as it is installed, and the exact version of all that it needs."""

import base64
import hashlib
import io
import zipfile
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from oikometrics.pipeline.home import PACKAGE, WORKFLOW

_PLUGIN = "snakemake_executor_plugin_oikometrics"
_WORKFLOW = ("Snakefile", "config", "envs", "profiles", "scripts", "workflow")


def requirements() -> str:
    """Pin all that oikometrics needs, however indirectly, at the version that is installed."""
    pins, seen, pending = {}, set(), [Requirement("oikometrics")]
    for wanted in pending:
        if (name := canonicalize_name(wanted.name), frozenset(wanted.extras)) not in seen:
            seen.add((name, frozenset(wanted.extras)))
            pins[name] = metadata.version(name)
            for each in map(Requirement, metadata.requires(name) or []):
                if not each.marker or any(
                    each.marker.evaluate({"extra": extra}) for extra in ["", *wanted.extras]
                ):
                    pending.append(each)
    return "".join(f"{name}=={pins[name]}\n" for name in sorted(pins) if name != "oikometrics")


def built_wheel() -> bytes:
    """The installed code, since its version alone does not say which code that is."""
    installed = metadata.distribution("oikometrics")
    trees = {"oikometrics": PACKAGE, _PLUGIN: PACKAGE.with_name(_PLUGIN)} | {
        f"oikometrics/_workflow/{name}": WORKFLOW / name for name in _WORKFLOW
    }
    files = {
        (Path(inside) / path.relative_to(tree)).as_posix(): path.read_bytes()
        for inside, tree in trees.items()
        for path in sorted([tree, *tree.rglob("*")])
        if path.is_file() and "__pycache__" not in path.parts
    }
    about = f"oikometrics-{installed.version}.dist-info"
    files |= {
        f"{about}/{name}": (installed.read_text(name) or "").encode()
        for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE")
    }
    digests = {
        name: base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        for name, content in files.items()
    }
    lines = [f"{name},sha256={digests[name]},{len(content)}" for name, content in files.items()]
    files[f"{about}/RECORD"] = "\n".join([*lines, f"{about}/RECORD,,", ""]).encode()
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, each in files.items():
            wheel.writestr(name, each)
    return content.getvalue()
