"""One part of a job that an array of jobs shares."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from pyiso.errors import UsageError

_Item = TypeVar("_Item")


@dataclass(frozen=True, order=True)
class Shard:
    number: int  # from 1
    count: int

    @staticmethod
    def parse(text: object) -> Shard:
        match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text) if isinstance(text, str) else None
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise UsageError(f"shard must be I/N with I from 1 to N, such as '1/4', not {text!r}")
        return Shard(int(match[1]), int(match[2]))

    @staticmethod
    def holding(place: int, count: int) -> Shard:
        """The one of `count` shards that takes the item at `place`."""
        return Shard(place % count + 1, count)

    def take(self, items: Sequence[_Item]) -> Sequence[_Item]:
        return items[self.number - 1 :: self.count]

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"
