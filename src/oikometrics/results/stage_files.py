"""What feeds a stage, under the names that its rule gives its inputs."""

from collections.abc import Mapping, Sequence

from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.results.storage import Place, Record, read_record


class StageFiles:
    def __init__(self, places: Mapping[str, Sequence[Place]]) -> None:
        self.places = places

    def place(self, name: str) -> Place:
        (place,) = self.places[name]
        return place

    def one(self, name: str, kind: type[Record]) -> Record:
        return read_record(self.place(name), kind)

    def optional(self, name: str, kind: type[Record]) -> Record | None:
        return self.one(name, kind) if self.places[name] else None

    def every(self, name: str, kind: type[Record]) -> list[Record]:
        return [read_record(place, kind) for place in self.places[name]]

    def replicates(self, name: str, count: int) -> Replicates:
        return Replicates.first(count, self.every(name, Replicates))
