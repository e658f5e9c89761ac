"""The `oikometrics` command."""

import argparse
import io
import re
import shlex
import sys
from collections.abc import Sequence
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from subprocess import list2cmdline
from typing import TYPE_CHECKING

from oikometrics.errors import OikometricsError, Problems, located, suggestion
from oikometrics.models.registry import MODELS
from oikometrics.pipeline.commands import starting
from oikometrics.pipeline.commands.launch import launch
from oikometrics.pipeline.commands.progress import paragraph
from oikometrics.report.words import MAIN_CAUTION, counted
from oikometrics.results.published import PUBLISHED, current_record

if TYPE_CHECKING:
    from oikometrics.pipeline.studies import OpenStudy
    from oikometrics.survey.sample import Sample

_READER_KEYS = ("sheet", "member", "encoding", "decimal")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may lack a label's letters.
    parser = _parser()
    own, options = _split(arguments) if arguments[:1] == ["run"] else (arguments, [])
    given = parser.parse_args(own)
    try:
        if given.command == "init":
            _init(given)
        elif given.command == "describe":
            print("\n".join(_described(given.data, _reader_keys(given))))
        elif given.command == "pack":
            _pack(given)
        elif given.command == "check":
            _check(given.studies)
        else:
            _run(given.studies, given.results.expanduser().absolute(), options)
    except OikometricsError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. Finished stages are kept: run the same command to go on.", file=sys.stderr)
        return 130
    return 0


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
    init.add_argument("model", metavar="MODEL", help=f"one of: {', '.join(MODELS)}")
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
    for command in (run, pack):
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
    own: list[str] = []
    options: list[str] = []
    for before, argument in zip(["", *arguments], arguments, strict=False):
        ours = (
            argument in ("-h", "--help")
            or argument.startswith("--results")
            or before == "--results"
        )
        study = not argument.startswith("-") and (
            not options
            or (
                argument.lower().endswith((".yaml", ".yml"))
                and before not in ("--profile", "--configfile")
            )
        )
        (own if ours or study else options).append(argument)
    return own, options


def _init(given: argparse.Namespace) -> None:
    if (model := given.model) not in MODELS:
        raise OikometricsError(f'no model "{model}". {suggestion(model, MODELS)}')
    file, keys = given.file or Path(f"{model}.yaml"), _reader_keys(given)
    if given.data:
        text = starting.on_data(model, file, given.data, keys, _described(given.data, keys))
        then = "Put in your columns, which it lists at its end, and then: oikometrics check"
    elif keys:
        raise OikometricsError(f"--{next(iter(keys))} is about a data file. Name one with --data.")
    else:
        text, then = starting.template(model), "It runs as it is: oikometrics run"
    starting.write_new(file, text, model)
    quoted = list2cmdline([file]) if sys.platform == "win32" else shlex.quote(str(file))
    print(f"Wrote {file}. {then} {quoted}")


def _pack(given: argparse.Namespace) -> None:
    from oikometrics.pipeline.commands.packing import pack
    from oikometrics.pipeline.studies import OpenStudy

    study = OpenStudy.of(given.study)
    target = given.output or Path(f"{study.name}-replication.zip")
    note = pack(study, given.results.expanduser() / study.name, target, given.with_data)
    print(paragraph(f"Wrote {target}.{note}"))


def _reader_keys(given: argparse.Namespace) -> dict[str, str]:
    return {key: getattr(given, key) for key in _READER_KEYS if getattr(given, key)}


def _described(path: str, keys: dict[str, str]) -> list[str]:
    from oikometrics.study.loading import checked_reading
    from oikometrics.survey.describing import description, whole_table

    try:
        return list(description(whole_table(path, checked_reading(keys))))
    except OikometricsError as error:
        message = re.sub(
            rf"(?:in )?data\.({'|'.join(_READER_KEYS)})",
            lambda key: "with " * key[0].startswith("in") + f"--{key[1]}",
            str(error),
        )
        raise OikometricsError(
            message.replace(" A path is relative to the study file.", "")
        ) from None


def _check(studies: list[str]) -> None:
    from oikometrics.pipeline.commands.inspection import problems_despite_settings, study_sample
    from oikometrics.pipeline.studies import OpenStudy
    from oikometrics.report.cautions import ranked
    from oikometrics.report.design.tables import design_facts
    from oikometrics.report.design.words import design_summary
    from oikometrics.study.loading import study_files

    problems = Problems()
    for file in study_files(studies):
        before = len(problems.found)
        with problems.collect():
            try:
                study = OpenStudy.of(file)
            except OikometricsError as error:
                raise OikometricsError(*error.problems, *problems_despite_settings(file)) from None
            sample = study_sample(study)
            print(f"{file.name}:")
            _print_sample(sample)
            if design := design_facts(sample, study.settings.data, study.implicates):
                print(paragraph(f"Design: {design_summary(design, study.settings.data)}"))
            checks = study.model.checks.load()
            with problems.collect(file.name):
                checks.sample(sample)
            with located(file.name):
                checks.sizes(sample, study.settings)
            _check_variants(study, problems)
            if len(problems.found) == before:
                warnings = ranked(
                    [*study.doubts, *study.model.reporting.load().warnings(sample, study.settings)]
                )
                for warning in warnings:
                    print(paragraph(f"Warning: {warning}"))
                beyond = f", beyond {counted(len(warnings), 'warning')}" if warnings else ""
                print(f"{file.name}: no problem found{beyond}.")
    sys.stdout.flush()
    problems.raise_any()


def _check_variants(study: "OpenStudy", problems: Problems) -> None:
    from oikometrics.pipeline.commands.inspection import study_sample
    from oikometrics.pipeline.groups import with_groups

    for name, variant in list(with_groups(study).variants.items())[1:]:
        try:
            checks, sample = study.model.checks.load(), study_sample(variant)
            checks.sample(sample)
            checks.sizes(sample, variant.settings)
            print(f"{sample.sampling.rows:>11,}{'':>11}  variant {name}")
        except OikometricsError as error:
            for problem in error.problems:
                problems.add(
                    f"{study.file.name}: variant {name}: "
                    f"{problem.removeprefix(f'{study.file.name}: ')}"
                )


def _print_sample(sample: "Sample") -> None:
    if sample.joins:
        print(
            f"{'rows':>11}{'used':>11}{'unmatched':>11}{'parents without a row':>23}  joined file"
        )
    for join in sample.joins:
        name, rows, used, unmatched, parents = join.values()
        print(f"{rows:>11,}{used:>11,}{unmatched:>11,}{parents:>23,}  {name}")
    print(f"{'rows left':>11}{'dropped':>11}  step")
    for (_, last, _), (step, rows, _) in pairwise([sample.flow[0], *sample.flow]):
        print(f"{rows:>11,}{f'{last - rows:,}' if last > rows else '':>11}  {step}")
    for note in sample.notes:
        print(paragraph(f"Note: {note}"))


def _run(studies: list[str], results: Path, options: list[str]) -> None:
    from oikometrics.pipeline.studies import open_studies

    log = launch([study.file for study in open_studies(studies)], results, options)
    for name, key in {} if log.dry else log.keys.items():
        # After a failure, an earlier run's report must not pass for this one's.
        if record := current_record(results / name, key):
            answer = [each for each in record["answer"] if not each.startswith(MAIN_CAUTION)]
            print(paragraph(f"{name}: {' '.join(answer)}"))
            for caution in record["cautions"]:
                print(paragraph(f"Caution: {caution}"))
            print(f"Report: {results / name / PUBLISHED['report']}\n")
    sys.stdout.flush()
    log.problems.raise_any()
