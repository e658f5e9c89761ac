"""Parquet and Feather."""

import pyarrow.dataset
import pyarrow.parquet as pq

from oikometrics.survey.formats.request import Request
from oikometrics.survey.source import Cells, Source, check_rows, typed_cells


def open_parquet(request: Request) -> Source:
    file = pq.ParquetFile(request.path)
    check_rows(file.metadata.num_rows, request.most_rows)
    names = file.schema_arrow.names

    def read(positions: list[int]) -> list[Cells]:
        return [typed_cells(file.read([names[at]]).column(0)) for at in positions]

    return Source(names, read, is_typed=True)


def open_feather(request: Request) -> Source:
    data = pyarrow.dataset.dataset(request.path, format="feather")
    check_rows(data.count_rows(), request.most_rows)
    names = data.schema.names

    def read(positions: list[int]) -> list[Cells]:
        return [typed_cells(column) for column in data.to_table([names[at] for at in positions])]

    return Source(names, read, is_typed=True)
