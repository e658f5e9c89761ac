"""A study with its model, and where its data comes from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from oikometrics.errors import OikometricsError, Problems, located, quoted
from oikometrics.models.contract import Model
from oikometrics.models.registry import KINDS, SETTINGS
from oikometrics.pipeline.fingerprint import file_digest, installed_version
from oikometrics.pipeline.linking import check_serves, load_linked, samples_alike, under_design_of
from oikometrics.study.loading import Study, check_settings, load_study, study_files
from oikometrics.study.merging import inherited_takes, overridden, taken_names, without_takes
from oikometrics.study.roles import Reading, Recipe, profile
from oikometrics.study.settings import MAIN
from oikometrics.survey.sources.examples import example_path
from oikometrics.survey.sources.locations import Location, codebook_of, locate

if TYPE_CHECKING:
    import pandas as pd

    from oikometrics.survey.tables import Files
    from oikometrics.survey.usage import JoinPlan

# The `data.path` of a study whose data is a DataFrame.
FRAME = "data.parquet"


def _state(path: Path) -> tuple[int, ...]:
    about = path.stat()
    return about.st_ino, about.st_size, about.st_ctime_ns


@cache
def _digest(path: Path, *_state: int) -> str:
    """Every variant asks for the same files' digests."""
    return file_digest(path)


@dataclass(frozen=True)
class JoinedFile:
    """`columns` are all that its entry names, so that a change of model reads nothing again."""

    plan: "JoinPlan"
    location: Location
    reading: Reading
    columns: list[str]
    ids: list[str]


@dataclass(frozen=True)
class OpenStudy(Study):
    """`groups` has the label of each value of `compare.by`, once `with_groups` has looked.

    In memory, a `frame` takes the place of the data file. A study that another takes estimates from
    `shares_data` with that one if they have the same main file, weight and clusters.
    """

    groups: Mapping[str, str] = field(default_factory=dict)
    variant: str = ""
    frame: "pd.DataFrame | None" = field(default=None, compare=False)
    shares_data: bool = False

    @classmethod
    def of(cls, file: Path) -> "OpenStudy":
        return cls.opening(load_study(file, SETTINGS))

    @classmethod
    def opening(cls, loaded: Study, frame: "pd.DataFrame | None" = None) -> "OpenStudy":
        """Refuse a study whose files are missing, or whose specifications are faulty."""
        study = cls(**vars(loaded), frame=frame)
        with located(study.file.name):
            study = study._own_columns_first()
            study._check_links()
            study._read_derived()
            _ = study.location, study.releases, study.joined, study.variants
        return study

    def _check_links(self) -> None:
        """Each implicate takes the estimates of the other study's implicate of that number."""
        for linked in self.linked.values():
            if linked.implicates not in (0, self.implicates):
                raise OikometricsError(
                    f"data.implicates: {linked.file.name} has {linked.implicates}, and this study "
                    f"{self.implicates or 'none'}. Give it as many."
                )

    def _read_derived(self) -> None:
        """Only the fit knows its coefficients' names, but any other fault shows now."""
        if self.settings.derived:
            from oikometrics.survey.language.formulas import formulas

            formulas(self.settings.derived)

    def _own_columns_first(self) -> "OpenStudy":
        if not self.inherited_takes:
            return self
        from oikometrics.pipeline.inheriting import displaced_takes

        names = displaced_takes(self.inherited_takes, self.recipe, self.joins, self.header)
        if not names:
            return self
        given = without_takes(dict(self.given), names)
        note = (
            f"An inherited join takes {quoted(names)}, which is passed over: the study's own "
            "files have a column for that name or wildcard."
        )
        settings = check_settings(given, SETTINGS)
        return replace(self, settings=settings, given=given, passed_over=(*self.passed_over, note))

    @cached_property
    def variants(self) -> dict[str, "OpenStudy"]:
        """The study itself, its other specifications, and its groups; or none."""
        compare, problems, variants = self.settings.compare, Problems(), {}
        if not (compare.specifications or compare.by):
            return {}
        shared = {key: value for key, value in self.given.items() if key != "compare"}
        for name, changes in {MAIN: {}, **compare.specifications}.items():
            with problems.collect(f"compare.specifications.{name}"):
                given = overridden(shared, changes, self.file.parent)
                settings = check_settings(given, SETTINGS)
                frame = self.frame if settings.data.path == FRAME else None
                variant = OpenStudy(
                    self.file,
                    settings,
                    self.doubts,
                    given,
                    inherited_takes=frozenset(inherited_takes(given, changes))
                    or self.inherited_takes - taken_names(changes),
                    variant=name,
                    frame=frame,
                )._own_columns_first()
                _ = variant.location, variant.releases, variant.joined
                variant._check_links()
                variant._read_derived()
                variants[name] = variant
        problems.raise_any()
        for value in self.groups:
            name = f"{compare.by}={value}"
            variants[name] = replace(variants[MAIN], group=(str(compare.by), value), variant=name)
        return variants

    @cached_property
    def linked(self) -> dict[str, "OpenStudy"]:
        """The studies that this one takes estimates from, by their paths in its file."""
        linked: dict[str, OpenStudy] = {}
        for key, link in self.settings.linked_studies().items():
            with located(key):
                if link.path not in linked:
                    linked[link.path] = self._opening_linked(load_linked(self, link))
                check_serves(linked[link.path], link)
        return linked

    @property
    def with_others(self) -> list["OpenStudy"]:
        """This study, its variants, and the studies that any of them takes estimates from."""
        own = [self, *self.variants.values()]
        return [*own, *(linked for study in own for linked in study.linked.values())]

    def _opening_linked(self, loaded: Study) -> "OpenStudy":
        data, theirs = self.settings.data, loaded.settings.data
        has_our_frame = self.frame is not None and loaded.resolve(str(theirs.path)) == self.resolve(
            FRAME
        )
        study = OpenStudy.opening(loaded, self.frame if has_our_frame else None)
        same_file = has_our_frame or (
            (self.location or data.ce) is not None and study.location == self.location
        )
        if not (same_file and samples_alike(data, theirs)):
            return study
        under_design = {"data": under_design_of(study.settings.data, data)}
        return replace(
            study, settings=study.settings.model_copy(update=under_design), shares_data=True
        )

    @property
    def recipe(self) -> Recipe:
        """The sample also holds the terms at which another study's estimates are read."""
        recipe = super().recipe
        for key, link in self.settings.linked_studies().items():
            offered = self.linked[link.path].settings.offered()
            if offered and offered.terms:
                recipe["roles"][key] = profile(*offered.terms)
        return recipe

    def grouping(self) -> "OpenStudy":
        """Return the study that only lists the groups of `compare.by`."""
        group = str(self.settings.compare.by), ""
        return _Grouping(self.file, self.settings, given=self.given, group=group, frame=self.frame)

    @property
    def model(self) -> Model:
        return KINDS[self.settings.model]

    @cached_property
    def location(self) -> Location | None:
        """The files that hold the data, unless a stage makes it."""
        data = self.settings.data
        if self.frame is not None:
            return None
        if data.example is not None:
            return Location(data.example, {data.example: example_path(data.example)})
        with located("data.path"):
            return locate(data.path, self.file.parent) if data.path else None

    @cached_property
    def implicates(self) -> int:
        """How many there are. With a wildcard only the header knows, and for rows the data."""
        if not self.settings.data.implicates:
            return 0
        if isinstance(self.settings.data.implicates, str):
            from oikometrics.survey.design.implicates import count_implicates

            with located(self.file.name):
                return count_implicates(self.recipe, self.open_data())
        from oikometrics.survey.usage import implicate_columns

        columns, listed = [], str(self.settings.data.implicates.values())
        with located(self.file.name):
            if "*" in listed or "?" in listed:
                columns = [*self.header(), *(name for join in self.joins for name in join["take"])]
            return len(implicate_columns(self.recipe, columns))

    def header(self) -> Sequence[str]:
        from oikometrics.survey.sources.consumer_expenditure import COLUMNS

        return COLUMNS if self.settings.data.ce else self.open_data().header

    def open_data(self) -> "Files":
        """Planning seldom needs the data, so its readers are imported here."""
        from oikometrics.survey.sources import opening

        data = self.settings.data
        if data.ce is not None:
            return opening.ce_files(self.data_name, opening.ce_couples(self.releases, data.ce))
        if data.simulate is not None:
            simulated = self.model.simulator.load()(data.simulate, self.settings.seed)
            return opening.simulated_files(self.data_name, simulated)
        return opening.given_files(
            self.data_name, self.location, self.frame, self.recipe, self.joins
        )

    @cached_property
    def joins(self) -> list["JoinPlan"]:
        if not self.settings.data.join:
            return []
        # Only a study with joins needs the grammar to plan its jobs.
        from oikometrics.survey.usage import recipe_needs, used_joins

        problems = Problems()
        joins = used_joins(self.offered_joins, recipe_needs(self.recipe, problems), problems)
        problems.raise_any()
        return joins

    @cached_property
    def offered_joins(self) -> list["JoinPlan"]:
        """The joins as they are written, used or not."""
        from oikometrics.survey.usage import whole_joins

        return whole_joins(self.settings.data.model_dump()["join"], self._joined_header)

    def _joined_header(self, entry: Mapping[str, Any], place: str) -> list[str]:
        from oikometrics.survey.tables import joined_header
        from oikometrics.survey.usage import key_of

        with located(f"{key_of(place)}.path"):
            location = locate(entry["path"], self.file.parent)
        return joined_header(location, cast(Reading, entry), entry["by"])

    @cached_property
    def joined(self) -> dict[str, JoinedFile]:
        """Every join that the study uses, however deep, by its place."""
        found, pending = {}, list(self.joins)
        for plan in pending:
            from oikometrics.survey.usage import join_needs, key_of, with_keys

            entry, offered = self.settings.data.model_dump(), self.offered_joins
            for number in (place := plan["place"]).split("."):
                entry, whole = entry["join"][int(number) - 1], offered[int(number) - 1]
                offered = whole["join"]
            needs = with_keys(join_needs(whole, Problems()), whole["join"])
            with located(f"{key_of(place)}.path"):
                location = locate(entry["path"], self.file.parent)
            reading = cast(Reading, {key: entry[key] for key in Reading.__annotations__})
            columns = sorted([*needs.columns, *(f"{start}*" for start in needs.wildcards)])
            found[place] = JoinedFile(plan, location, reading, columns, sorted(set(needs.ids)))
            pending += plan["join"]
        return found

    @cached_property
    def releases(self) -> dict[int, Path]:
        """Each CE release's zip, in whatever letter case it was saved. It need not exist."""
        if (ce := self.settings.data.ce) is None:
            return {}
        folder, releases = self.resolve(ce.folder), {}
        saved = {file.name.lower(): file for file in folder.glob("*")}
        for year in sorted(ce.years):
            if (name := f"intrvw{year % 100:02}.zip") not in saved and not ce.download:
                raise OikometricsError(
                    f"data.ce: {name} is not in {folder}. Put it there, or allow download."
                )
            releases[year] = saved.get(name, folder / name)
        return releases

    @property
    def data_name(self) -> str:
        if self.location is not None:
            return self.location.name
        if self.frame is not None:
            return "the DataFrame"
        return "the CE couples" if self.settings.data.ce else "the simulated data"

    @cached_property
    def digests(self) -> dict[Path, str]:
        locations = [self.location, *(each.location for each in self.joined.values())]
        files = [path for each in locations if each for path in each.files]
        with located(self.file.name):
            return {
                path: _digest(path, *_state(path))
                for path in [*files, *self.releases.values()]
                if path.exists()
            }

    def content(self, location: Location | None) -> list[dict[str, str]]:
        """All about the files that decides what is read from them."""
        return [
            {"sha256": self.digests[path], "format": "".join(path.suffixes[-2:]).lower()}
            | ({"codebook": self.digests[book]} if (book := codebook_of(path)) else {})
            | ({"name": name} if location and location.stacked else {})
            for name, path in (location.paths if location else {}).items()
        ]

    @cached_property
    def data_bytes(self) -> int:
        """A guess at the jobs' size, for as long as their inputs are not there."""
        if simulation := self.settings.data.simulate:
            return 300 * simulation.size
        return self.location.size if self.location else 0

    def record(self, versions: Mapping[str, str], stages: list[str]) -> dict[str, Any]:
        """Return what run.json says of how the results were made."""
        names = [path.name for path in self.digests]
        digests = {
            path.name if names.count(path.name) == 1 else f"{path.parent.name}/{path.name}": digest
            for path, digest in self.digests.items()
        }
        return {
            "study": self.name,
            "settings": self.settings.model_dump(),
            "data": {"name": self.data_name, "sha256": digests},
            "doubts": list(self.doubts),
            "passed_over": list(self.passed_over),
            "variant": self.variant,
            "group": self.group,
            "variants": [
                {
                    "name": name,
                    "is_group": bool(each.group),
                    "value": each.group and self.groups[each.group[1]],
                }
                for name, each in self.variants.items()
            ],
            **self._record_of_links(),
            "versions": {"oikometrics": installed_version("oikometrics"), **versions},
            "stages": stages,
        }

    def _record_of_links(self) -> dict[str, Any]:
        records = {path: study.record({}, []) for path, study in self.linked.items()}
        links = {
            path: {key: it[key] for key in ("settings", "data")} for path, it in records.items()
        }
        return {"links": links} if links else {}


@dataclass(frozen=True)
class _Grouping(OpenStudy):
    """The study without its terms, so that a change of model finds its groups in the cache."""

    @property
    def recipe(self) -> Recipe:
        unused = ("weight", "cluster", "stratum", "population", "replicate_weights")
        return cast(Recipe, {**super().recipe, "roles": {}, **dict.fromkeys(unused)})


def open_studies(given: str | Path | Iterable[str | Path]) -> list[OpenStudy]:
    problems, studies = Problems(), []
    for file in study_files(given):
        with problems.collect():
            studies.append(OpenStudy.of(file))
    problems.raise_any()
    return studies
