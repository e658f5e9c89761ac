"""The rows behind a `Results`. They are built when asked for, from the data as it was fitted."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.pipeline.fingerprint import file_digest
from oikometrics.pipeline.memory import InMemory
from oikometrics.pipeline.rows import StudyRows
from oikometrics.pipeline.studies import OpenStudy


@dataclass(frozen=True)
class Rows:
    """`index` is that of the DataFrame which was given as the data, if one was."""

    source: StudyRows
    index: pd.Index | None
    digests: dict[Path, str]

    @classmethod
    def of(
        cls,
        study: OpenStudy,
        data: pd.DataFrame | None,
        fitted: InMemory | None = None,
        folder: Path | None = None,
    ) -> "Rows":
        index = None if data is None else data.index
        return cls(StudyRows(study, folder, fitted), index, study.digests)

    def of_variant(self, name: str) -> "Rows":
        variant = self.source.study.variants.get(name)
        has_other_data = (
            variant and variant.settings.data.path != self.source.study.settings.data.path
        )
        index = None if has_other_data else self.index
        return Rows(
            replace(self.source, variant=name),
            index,
            self.digests | (variant.digests if variant else {}),
        )

    def sample(self, all_rows: bool) -> pd.DataFrame:
        self._check_unchanged()
        export = self.source.export(all_rows)
        table, name = export.rows.frame(), export.design.implicate
        return self._indexed(table.set_index([name, table.index]) if name else table)

    def predictions(self, headline: dict[str, Any]) -> pd.DataFrame:
        if self.source.fitted is None:
            self._check_unchanged()
        return self._indexed(self.source.predictions(headline))

    def _indexed(self, table: pd.DataFrame) -> pd.DataFrame:
        rows = table.index.get_level_values(-1)
        index = rows if self.index is None else self.index[rows]
        if table.index.nlevels > 1:
            levels = [index.get_level_values(at) for at in range(index.nlevels)]
            implicates = table.index.get_level_values(0).rename("implicate")
            index = pd.MultiIndex.from_arrays([implicates, *levels])
        return table.set_axis(index)

    def _check_unchanged(self) -> None:
        for path, digest in self.digests.items():
            if not path.is_file() or file_digest(path) != digest:
                raise OikometricsError(
                    f"{path} has changed since the fit, so its rows are not those of these "
                    "results. Fit the study again."
                )
