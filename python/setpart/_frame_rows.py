"""Reads a series by the rows of the frame that it was taken from."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from ._labels import Label, is_series, listed, numbers
from .errors import InvalidError


@dataclass(frozen=True)
class FrameRows:
    """The frame that an instance came from, if its pairings have names beside their row labels."""

    index: list[Label] = field(default_factory=list)
    pairings: list[Label] = field(default_factory=list)
    """The pairing of each row."""
    header: Hashable = None
    """That of the pairings' names."""
    columns: list[Hashable] = field(default_factory=list)

    def by_name(self, values: Any) -> Any:
        """A dict by the pairings' names, if `values` are a series by these rows. Otherwise `values`."""
        if not (self.index and is_series(values)) or values.index.name == self.header:
            return values
        keys, of_row = listed(values.index), dict(zip(self.index, self.pairings, strict=True))
        if keys == self.index:
            names = self.pairings
        elif not all(key in of_row for key in keys):
            return values
        else:
            names = [of_row[key] for key in keys]
            may_be_names = names != keys and set(self.pairings).issuperset(keys) and values.name not in self.columns
            if may_be_names or len(set(zip(self.index, self.pairings, strict=True))) > len(of_row):
                raise InvalidError(
                    f"the series' index does not tell which pairings are meant; index it by {self.header!r}, or pass a dict"
                )
        found: dict[Label, float] = {}
        for name, value in zip(names, numbers(values, "the series' values").tolist(), strict=True):
            if found.setdefault(name, value) is not value and found[name] != value:
                raise InvalidError(f"the series has both {found[name]} and {value} for the rows of pairing {name!r}")
        return found

    def as_schedule(self, schedule: Any) -> Any:
        """The same for a schedule, of which a series of names stays one."""
        is_of_values = is_series(schedule) and schedule.dtype.kind in "biuf" and schedule.name != self.header
        return self.by_name(schedule) if is_of_values and set(listed(schedule)) <= {0, 1} else schedule
