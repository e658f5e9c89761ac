"""The `oikometrics` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from oikometrics.errors import OUT_OF_MEMORY, OikometricsError
from oikometrics.models.registry import KINDS
from oikometrics.pipeline.disk.machine import check_address_space

_READER_KEYS = ("sheet", "member", "encoding", "decimal")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may lack a label's letters.
    parser = _parser()
    ours, options = _split(arguments) if arguments[:1] == ["run"] else (arguments, [])
    given = parser.parse_args(ours)
    # Every job uses one BLAS thread. The others would only spin, and map memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        check_address_space()
        _carry_out(given, options)
        sys.stdout.flush()
    except BrokenPipeError:
        # Whoever read the output, such as `head`, has had enough. Python flushes again at its end.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 141
    except MemoryError:
        print(f"oikometrics {given.command} {OUT_OF_MEMORY}", file=sys.stderr)
        return 1
    except OikometricsError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. Finished stages are kept: run the same command to go on.", file=sys.stderr)
        return 130
    return 0


def _carry_out(given: argparse.Namespace, options: list[str]) -> None:
    """A command imports only what it needs, as that takes longer than most of them do."""
    if given.command == "init":
        from oikometrics.commands.init import init

        init(given.model, given.file, given.data, _reader_keys(given))
    elif given.command == "describe":
        from oikometrics.commands.describe import described

        print("\n".join(described(given.data, _reader_keys(given))))
    elif given.command == "pack":
        from oikometrics.commands.pack import pack

        pack(given.study, given.results.expanduser(), given.output, given.with_data)
    elif given.command == "export":
        from oikometrics.commands.export import export

        places = given.study, given.file.expanduser(), given.results.expanduser()
        export(*places, given.all_rows, given.predictions, given.replace)
    elif given.command == "check":
        from oikometrics.commands.check import check

        check(given.studies)
    else:
        from oikometrics.commands.run import run

        run(given.studies, given.results.expanduser().absolute(), options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="oikometrics",
        description=(
            "Household economics from one study file. Start with: oikometrics init allocation"
        ),
    )
    parser.add_argument(
        "--version", action="version", version=f"oikometrics {version('oikometrics')}"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    init = commands.add_parser("init", help="write a commented study file that runs as it is")
    init.add_argument("model", metavar="MODEL", help=f"one of: {', '.join(KINDS)}")
    init.add_argument("file", metavar="FILE", nargs="?", type=Path, help="by default, MODEL.yaml")
    init.add_argument(
        "--data", metavar="DATA", help="start on this data file, and list its columns"
    )
    describe = commands.add_parser("describe", help="list a data file's columns, labels and values")
    describe.add_argument(
        "data", metavar="FILE", help="a data file, or a pattern of files to stack"
    )
    for command in (init, describe):
        for key in _READER_KEYS:
            command.add_argument(f"--{key}", help=f"as data.{key} in a study")
    check = commands.add_parser(
        "check", help="check a study's settings and data, with no estimation"
    )
    run = commands.add_parser(
        "run",
        help="run studies and write their reports",
        usage="oikometrics run STUDY... [--results DIR] [Snakemake's options]",
        epilog=(
            "Other options, after the studies, go to Snakemake: -n shows what would run, -c 2 uses "
            "two cores, --profile slurm uses a cluster, and --verbose shows its log."
        ),
    )
    for command in (check, run):
        command.add_argument(
            "studies", metavar="STUDY", nargs="+", help="a study file, or a folder of them"
        )
    pack = commands.add_parser("pack", help="write a replication package")
    pack.add_argument("study", metavar="STUDY", type=Path, help="a study file")
    pack.add_argument(
        "--with-data", action="store_true", help="include the data, if its licence allows"
    )
    pack.add_argument(
        "--output", metavar="ZIP", type=Path, help="by default, STUDY-replication.zip"
    )
    export = commands.add_parser("export", help="write the built sample for Stata, R or pandas")
    export.add_argument("study", metavar="STUDY", type=Path, help="a study file")
    export.add_argument("file", metavar="FILE", type=Path, help="a .dta, .csv or .parquet file")
    for flag, meaning in {
        "--all-rows": "keep the dropped rows too, and mark the sample in in_sample",
        "--predictions": "add each household's fitted values, residuals and other results",
        "--replace": "write over FILE if it exists",
    }.items():
        export.add_argument(flag, action="store_true", help=meaning)
    for command in (run, pack, export):
        command.add_argument(
            "--results",
            metavar="DIR",
            type=Path,
            default=Path("results"),
            help="by default, results",
        )
    return parser


def _split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Part our arguments from Snakemake's. argparse would take an option's value for a study."""
    ours: list[str] = []
    options: list[str] = []
    for before, argument in zip(["", *arguments], arguments, strict=False):
        is_ours = (
            argument in ("-h", "--help")
            or argument.startswith("--results")
            or before == "--results"
        )
        is_study = not argument.startswith("-") and (
            not options
            or (
                argument.lower().endswith((".yaml", ".yml"))
                and before not in ("--profile", "--configfile")
            )
        )
        if is_ours or is_study:
            ours.append(argument)
        else:
            options.append(argument)
    return ours, options


def _reader_keys(given: argparse.Namespace) -> dict[str, str]:
    return {key: getattr(given, key) for key in _READER_KEYS if getattr(given, key)}
