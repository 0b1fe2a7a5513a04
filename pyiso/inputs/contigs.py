"""Matches the contig names of two files, where one may say `chr1` and the other `1`."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

# The first of each is its plain name.
_ALIASES = (
    ("MT", "M", "Mt", "Mito", "MtDNA", "mitochondria", "mitochondrion", "mitochondrion_genome"),
    ("Pt", "C", "Pltd", "plastid", "chloroplast"),
)
# Less their versions: the chromosomes of human and mouse, and organelles of the commonest models.
_REFSEQ = {
    **{f"nc_{at:06}": str(name) for at, name in enumerate([*range(1, 23), "x", "y"], 1)},
    **{f"nc_{at:06}": str(name) for at, name in enumerate([*range(1, 20), "x", "y"], 67)},
    **dict.fromkeys(("nc_012920", "nc_005089", "dmel_mitochondrion_genome"), "mt"),
}
_PLAIN = {**_REFSEQ, **{name.lower(): names[0].lower() for names in _ALIASES for name in names}}
_PREFIX = re.compile(r"(?:chr(?:om(?:osome)?)?_?(?=.))?(?:0+(?=\d))?")
# GenBank's and RefSeq's, alone or as UCSC and FASTA headers wrap them: chr1_KI270706v1_random.
_ACCESSION = re.compile(
    r"(?:chr[^_]+_|.*\|)?((?:[a-z]{2}_)?[a-z]{0,6}(?<=[a-z_])\d{6,})(?:[.v](\d+))?"
    r"(?:_random|_alt|_fix|_decoy|\|)?"
)


def first_word(name: str) -> str:
    """Some aligners keep the description that follows a sequence's name in its FASTA header."""
    return name.partition(" ")[0]


def plain_name(name: str) -> str:
    """The same for every usual spelling of a contig."""
    word = first_word(name).lower()
    accession = _ACCESSION.fullmatch(word)
    plain = accession[1] if accession else _PREFIX.sub("", word, count=1)
    return _PLAIN.get(plain, plain)


def spellings(name: str) -> list[str]:
    """The commonest, for a reader that must know them before it meets them."""
    plain, bare = plain_name(name), re.sub("(?i)^chr", "", first_word(name))
    stems = next((names for names in _ALIASES if names[0].lower() == plain), (plain.upper(), bare))
    return [prefix + stem for stem in stems for prefix in ("", "chr", "Chr")]


def match_contigs(
    names: Iterable[str],
    known: Sequence[str],
    lengths: Mapping[str, int] | None = None,
    known_lengths: Mapping[str, int] | None = None,
) -> dict[str, int]:
    """Each name's index in `known`: the same name, the only other spelling of it, or else the only
    contig of its length."""
    names = list(dict.fromkeys(names))
    indices = {name: index for index, name in enumerate(known)}
    partners = {name: name for name in names if name in indices}
    if len(partners) < min(len(names), len(indices)):
        for key in (first_word, plain_name):
            found = _only_partners(names, known, key, key)
            partners |= {one: other for one, other in found.items() if _may_be(one, other)}
    if lengths and known_lengths:
        unmatched = known_lengths.keys() - partners.values()
        found = _only_partners(lengths, known_lengths, lengths.get, known_lengths.get)
        found = {one: to for one, to in found.items() if one not in partners and to in unmatched}
        if len(found) > len(unmatched) / 2:  # a few of many scaffolds are as long by chance
            partners |= found
    return {name: indices[partner] for name, partner in partners.items()}


def _only_partners(
    ours: Iterable[str],
    theirs: Iterable[str],
    our_key: Callable[[str], Hashable],
    their_key: Callable[[str], Hashable],
) -> dict[str, str]:
    """The names whose key is that of just one name on each side."""
    by_key: dict[Hashable, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for name in ours:
        by_key[our_key(name)][0].append(name)
    for name in theirs:
        by_key[their_key(name)][1].append(name)
    return {one[0]: other[0] for one, other in by_key.values() if len(one) == len(other) == 1}


def _may_be(one: str, other: str) -> bool:
    """Two versions of an accession are different sequences."""
    found = (_ACCESSION.fullmatch(first_word(name).lower()) for name in (one, other))
    return len({accession[2] for accession in found if accession and accession[2]}) < 2
