"""Parsing the trees of a NEXUS file; of its other blocks, only the names of the taxa are read."""

import re
from collections.abc import Iterator

from phylofuse.errors import warn
from phylofuse.treeio.read.newick import parse_tree
from phylofuse.treeio.read.outline import Outline
from phylofuse.treeio.read.scanner import COMMAND_TOKEN, Scanner, unquoted
from phylofuse.treeio.write.newick import TREE_NAME

NEXUS_START = re.compile(r"^[^\S\n]*+(?:#NEXUS|(?=begin\s+\w+\s*;))", re.IGNORECASE | re.MULTILINE)
_NEXT_COMMAND = re.compile(r"\bbegin\s+\w+\s*;|\bu?tree\s[^=;]*=|\Z", re.IGNORECASE | re.M)
_COMMENTS = re.compile(r"(?:\s*+\[[^\]]*+\])*+")
_COMMENT = re.compile(r"\[[^\]]*+\]")
_STATE = re.compile(r"\{[^}]*+\}|\([^)]*+\)|\S")


def nexus_outlines(scanner: Scanner, start: re.Match[str]) -> Iterator[Outline]:
    """Yield each tree, with the tips' keys replaced by the labels that they stand for."""
    if not _COMMENTS.fullmatch(scanner.text[: start.start()].rstrip()):
        scanner.skip_to(start.start())
    scanner.position = start.end()
    block, taxa = "", _Taxa()
    while command := scanner.word().lower():
        if block == "trees" and command in ("tree", "utree"):
            name = _words_until("=", scanner)
            outline = parse_tree(scanner)
            outline.is_rooted &= command == "tree"
            outline.is_ours = TREE_NAME in name
            yield _translated(outline, taxa.labels(), scanner)
        elif command in ("end", "endblock"):
            _leave_block(scanner)
        elif command != ";":
            first = scanner.position
            words = _words_until(";", scanner)
            if command == "begin":
                block = "".join(words).lower()
            taxa.read(command, words, scanner, first)


def _leave_block(scanner: Scanner) -> None:
    """Move to the next block. What stands between blocks, such as a page's footer, is skipped."""
    if scanner.next_character() == ";":
        scanner.word()
    scanner.skip_comments()
    found = _NEXT_COMMAND.search(scanner.text, scanner.position)
    assert found, "the pattern matches the end"
    scanner.skip_to(found.start())


class _Taxa:
    """The lists of taxa so far, and the one to which the current block's numbers refer."""

    def __init__(self) -> None:
        self._by_title: dict[str, dict[str, str]] = {}
        self._latest: dict[str, str] | None = {}
        self._title = ""
        self._linked: dict[str, str] = {}
        self._translation: dict[str, str] = {}
        self._dimensions: dict[str, str] = {}

    def labels(self) -> dict[str, str] | None:
        """Return the label for each key; None if the taxa are in a matrix that was not read."""
        return self._translation or self._linked or self._latest

    def read(self, command: str, words: list[str], scanner: Scanner, first: int) -> None:
        """Take in a command, whose text is from `first` to the scanner's position."""
        if command == "begin":
            self._title, self._linked, self._translation, self._dimensions = "", {}, {}, {}
        elif command == "title":
            self._title = _title_key(" ".join(words))
        elif command == "link":
            self._linked = self._by_title.get(_title_key(_settings(words).get("taxa", "")), {})
        elif command == "dimensions":
            self._dimensions = _settings(words)
        elif command == "translate":
            self._translation = _translation(words, scanner)
        elif command == "taxlabels":
            self._latest = self._by_title[self._title] = _numbered(list(map(unquoted, words)))
        elif command == "matrix" and not self._latest:
            names = _row_names(scanner.text[first : scanner.position - 1], self._dimensions)
            self._latest = None if names is None else _numbered(names)


def _title_key(title: str) -> str:
    return unquoted(title).replace("_", " ").lower()


def _settings(words: list[str]) -> dict[str, str]:
    triples = zip(words, words[1:], words[2:], strict=False)
    return {key.lower(): value for key, sign, value in triples if sign == "="}


def _numbered(labels: list[str]) -> dict[str, str]:
    numbered = {str(number): label for number, label in enumerate(labels, 1)}
    return numbered | {label: label for label in labels}


def _row_names(matrix: str, dimensions: dict[str, str]) -> list[str] | None:
    """Return the taxa of a matrix, if as many are found as it declares."""
    lines = _COMMENT.sub("", matrix).splitlines()
    rows = [(m[1], line[m.end() :]) for line in lines if (m := COMMAND_TOKEN.match(line))]
    names = list(dict.fromkeys(name for name, _ in rows if name))
    n_states = dimensions.get("nchar", "")
    if str(len(names)) != dimensions.get("ntax") and n_states.isdecimal():
        names, n_wanted = [], 0  # then a row may run over several lines
        for word, rest in rows:
            if n_wanted > 0:
                n_wanted -= len(_STATE.findall(word + rest))
            elif word:
                names.append(word)
                n_wanted = int(n_states) - len(_STATE.findall(rest))
    return list(map(unquoted, names)) if str(len(names)) == dimensions.get("ntax") else None


def _words_until(end: str, scanner: Scanner) -> list[str]:
    words = []
    while (word := scanner.word()) != end:
        if word in ("", ";"):
            raise scanner.error(f"a NEXUS command lacks its {end!r}")
        words.append(word)
    return words


def _translation(words: list[str], scanner: Scanner) -> dict[str, str]:
    translation: dict[str, str] = {}
    entry: list[str] = []
    for word in [*words, ","]:
        if word != ",":
            entry.append(unquoted(word))
        elif entry:
            if len(entry) != 2 or entry[0] in translation:
                raise scanner.error(
                    f"{' '.join(entry)[:60]!r} in the translate table is not one new key and "
                    "one label (a label with spaces needs quotes)"
                )
            translation[entry[0]] = entry[1]
            entry = []
    return translation


def _translated(outline: Outline, labels: dict[str, str] | None, scanner: Scanner) -> Outline:
    if labels is None:
        if all(outline.names[leaf].isdigit() for leaf in outline.leaves()):
            warn(f"Cannot tell the taxa in the matrix of {scanner.source}. The tips keep numbers.")
        return outline
    known = set(labels.values())
    for leaf in outline.leaves().tolist():
        key = outline.names[leaf]
        if key in labels:
            outline.names[leaf] = labels[key]
        elif labels and key.isdigit() and key not in known:
            raise scanner.error(f"tip {key} is not among the file's taxa")
    _drop_ancestors_keys(outline, labels)
    return outline


def _drop_ancestors_keys(outline: Outline, labels: dict[str, str]) -> None:
    """Inner numbers are support values, unless each is the key of a taxon that no other node is."""
    names = outline.names
    inner = [node for node in set(outline.parents[1:]) if names[node][:1].isdigit()]
    if inner and all(names[node] in labels for node in inner):
        taxa = {labels[names[node]] for node in inner}
        if len(taxa) == len(inner) and taxa.isdisjoint(names[leaf] for leaf in outline.leaves()):
            for node in inner:
                names[node] = ""
