"""Commands that can be pasted into the shell of the system on which they are printed."""

import re
import shlex
import sys
from collections.abc import Iterable

# PowerShell splits a word such as -a.b or 1,2, which cmd.exe would leave whole.
_PLAIN_ON_WINDOWS = re.compile(r"--?[\w-]+|[\w./\\][\w./\\:=+-]*|-", re.ASCII)


def shell_line(words: Iterable[str]) -> str:
    """Join the words of a command, quoting those that need it."""
    quote = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(map(quote, words))


def _quoted_for_windows(word: str) -> str:
    """Use double quotes, which cmd.exe and PowerShell share; cmd.exe knows no single ones."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A program reads backslashes before a quote in pairs.
    doubled = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)
    return '"' + doubled.replace('"', '""') + '"'
