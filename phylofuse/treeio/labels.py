"""Leaf labels and annotation keys, in forms that tree files can hold."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from phylofuse._support.text_screen import are_distinct, are_plain, digests, has_repeats
from phylofuse.errors import PhylofuseError, either, listed, warn
from phylofuse.taxonomy.tip_names import NEEDS_QUOTES
from phylofuse.tree.fusion_tree import FusionTree

# These end a line for line-based readers, or are forbidden in XML or UTF-8.
UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_NOT_UTF8 = re.compile("[\ud800-\udfff]")
_WORD = re.compile("[A-Za-z0-9]+")


def underscore_labels(tree: FusionTree) -> list[str]:
    """Spell each leaf as ``tree.write(path, labels="underscores")`` does.

    Parameters
    ----------
    tree : FusionTree

    Returns
    -------
    list of str
        In the order of ``tree.labels``. Labels that would be the same, or differ only in case,
        get a number; those that lose no character keep their spelling first.

    Examples
    --------
    >>> import phylofuse as pf
    >>> underscore_labels(pf.fit([1, 2, 3], ["Grevy's zebra", "Ass (wild)", "Ass wild"]))
    ['Grevys_zebra', 'Ass_wild_2', 'Ass_wild']
    """
    labels = list(map(str, tree.labels.tolist()))
    spelled = [label.replace(" ", "_") for label in labels]
    for leaf in np.flatnonzero(~are_plain(labels, ())).tolist():
        bare = UNWRITABLE.sub(" ", labels[leaf]).replace("'", "")
        spelled[leaf] = NEEDS_QUOTES.sub(" ", bare).strip().replace(" ", "_") or "leaf"
    if (digest := digests(spelled)).all() and not has_repeats(digest):
        return spelled
    taken = set(map(str.lower, spelled))
    if len(taken) == len(spelled):
        return spelled
    uses: Counter[str] = Counter()
    for leaf in sorted(range(len(labels)), key=lambda i: spelled[i] != labels[i].replace(" ", "_")):
        stem, key = spelled[leaf], spelled[leaf].lower()
        uses[key] += 1
        if uses[key] > 1:
            while f"{key}_{uses[key]}" in taken:
                uses[key] += 1
            spelled[leaf] = f"{stem}_{uses[key]}"
            taken.add(spelled[leaf].lower())
    return spelled


def check_labels(labels: list[str], *, as_xml: bool) -> None:
    """Refuse labels that a file cannot hold, and warn of those that its readers may change."""
    remedy = "Rename such leaves" + either(
        ", or write with plain_labels=True, which also writes a mapping table.", " in the table."
    )
    if not "".join(labels).isprintable():
        impossible = UNWRITABLE if as_xml else _NOT_UTF8
        if bad := list(filter(impossible.search, labels)):
            raise PhylofuseError(f"This format cannot hold the labels {listed(bad)}. {remedy}")
        if bad := list(filter(UNWRITABLE.search, labels)):
            warn(f"Other programs may alter control characters in {listed(bad)}. {remedy}")
    if not all(labels):
        warn(f"A leaf has an empty label. {remedy}")
    if not are_distinct(labels) and (repeats := repeated(labels)):
        warn(f"Several leaves are written as {listed(repeats)}. {remedy}")


def repeated(labels: list[str]) -> list[str]:
    """Return the labels that occur more than once."""
    return [label for label, count in Counter(labels).items() if count > 1]


def plain_names(
    names: Iterable[object], *, joiner: str, prefix: str, taken: Iterable[str] = ()
) -> list[str]:
    """Reduce names to ASCII words that start with a letter and differ in more than case.

    Examples
    --------
    >>> plain_names(["Mus (é)", "mus e", 12], joiner=".", prefix="leaf")
    ['Mus.e', 'mus.e.2', 'leaf.12']
    """
    uses = Counter(taken)
    plain = []
    for name in names:
        letters = unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode()
        words = _WORD.findall(letters)
        if not words or words[0][0].isdigit():
            words.insert(0, prefix)
        stem = candidate = joiner.join(words)
        while candidate.lower() in uses:
            uses[stem.lower()] += 1
            candidate = f"{stem}{joiner}{uses[stem.lower()]}"
        uses[candidate.lower()] = 1
        plain.append(candidate)
    return plain
