"""Names for arrays, and a matrix that knows what its columns are called."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Vector: TypeAlias = Array
Matrix: TypeAlias = Array
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

CONSTANT = "constant"


@dataclass(frozen=True)
class Columns:
    values: Matrix
    names: Sequence[str]

    def __len__(self) -> int:
        return len(self.names)

    def select(self, positions: Sequence[int]) -> "Columns":
        return Columns(self.values[:, list(positions)], [self.names[at] for at in positions])

    def rows(self, kept: Mask | Integers) -> "Columns":
        return Columns(self.values[kept], self.names)


def constant(rows: int) -> Columns:
    return Columns(np.ones((rows, 1)), [CONSTANT])


def side_by_side(*blocks: Columns) -> Columns:
    names = [name for block in blocks for name in block.names]
    return Columns(np.hstack([block.values for block in blocks]), names)


def without(columns: Columns, others: Columns) -> Columns:
    return columns.select([at for at, name in enumerate(columns.names) if name not in others.names])


def row_kron(left: Matrix, right: Matrix) -> Matrix:
    """Return the matrix whose row i is left_i kron right_i."""
    return np.einsum("ij,ik->ijk", left, right).reshape(len(left), -1)


def row_blocks(rows: int, width: int, cells: int = 2**22) -> list[slice]:
    """Cut rows into blocks small enough that `width` numbers a row fit in memory."""
    step = max(1, cells // max(1, width))
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
