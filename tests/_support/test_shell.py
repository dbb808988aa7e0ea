import shlex

import pytest

from phylofuse._support.shell import shell_line


def test_a_posix_shell_gets_the_words_back(monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    words = ["run", "my birds.csv", "--where", "mass>10", "it's", ""]
    assert shlex.split(shell_line(words)) == words


@pytest.mark.parametrize(
    ("word", "written"),
    [
        ("--size-mm", "--size-mm"),
        ("class=Aves", "class=Aves"),
        (r"C:\data\birds.csv", r"C:\data\birds.csv"),
        ("Birth weight (g)", '"Birth weight (g)"'),
        ("mass>10", '"mass>10"'),
        ("1,2", '"1,2"'),
        ("--alpha=0.5", '"--alpha=0.5"'),
        ("it's", '"it\'s"'),
        ("", '""'),
        ('length (")', '"length ("")"'),
        ("C:\\my data\\", '"C:\\my data\\\\"'),
    ],
)
def test_windows_gets_double_quotes(word, written, monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    assert shell_line([word]) == written
