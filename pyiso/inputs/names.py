"""Names as people and files spell them: matched between files, and listed in messages."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

_VERSION = re.compile(r"(?<=\d{6})\.\d+$")  # as Ensembl's and RefSeq's ids have


def respell(names: Sequence[str], known: Collection[str]) -> list[str]:
    """`names` as `known` spells them, where the two differ only in case or in how accents are
    stored, and no other name does."""

    def plain(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    ours, theirs = Counter(map(plain, set(names))), Counter(map(plain, known))
    spellings = {
        plain(name): name for name in known if ours[plain(name)] == theirs[plain(name)] == 1
    }
    return [spellings.get(plain(name), name) for name in names]


def match_ids(ids: Sequence[str], known: Sequence[str]) -> list[int]:
    """Each id's index in `known`, or -1. A version may differ if that leaves one match."""
    exact = {name: index for index, name in enumerate(known)}
    if all(name in exact for name in ids):
        return [exact[name] for name in ids]
    stems = [_VERSION.sub("", name) for name in known]
    counts = Counter(stems)
    loose = {stem: index for index, stem in enumerate(stems) if counts[stem] == 1}
    return [exact.get(name, loose.get(_VERSION.sub("", name), -1)) for name in ids]


def list_names(names: Sequence[str], most: int = 4) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
