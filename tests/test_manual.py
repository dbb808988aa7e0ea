"""The manual's examples run, its links lead somewhere, and starting up stays light."""

import ast
import re
import shlex
import subprocess
import sys
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from click.testing import CliRunner

from phylofuse.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIALS = [ROOT / "tutorials/README.md", *sorted(ROOT.glob("tutorials/*.ipynb"))]
LINKING = [*PAGES, ROOT / "data/README.md", *ROOT.glob("benchmarks/**/README.md"), *TUTORIALS]

FENCE = re.compile(r"^( *)```(?P<language>\w*)\n(?P<code>.*?)^\1```$", re.M | re.S)
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|\b(?:src|href)=\"([^\"]+)\"|^\[[^]]+\]: +(\S+)", re.M)
# An example that names one of these needs a database, the network or a cluster, and is not run.
OUTSIDE = re.compile(
    r"anage_data\.txt|prokaryotes\.txt|AVONET1\.csv|download\(|dask|--scheduler|BirdFunc"
)
OTHER_PROGRAMS_FLAGS = {"--quick", "--no-deps", "--target"}  # of our scripts, and of pip


def name(page):
    return page.relative_to(ROOT).as_posix()


def markdown(page):
    if page.suffix != ".ipynb":
        return page.read_text(encoding="utf-8")
    cells = nbformat.read(page, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def blocks(text, language):
    """Yield the line at which each fenced block starts, and its code."""
    for fence in FENCE.finditer(text):
        if fence["language"] == language:
            code = re.sub(f"^{fence[1]}", "", fence["code"], flags=re.M)
            yield text.count("\n", 0, fence.start("code")), code


def python_examples(text):
    # Blank lines in front make a traceback give the line of the page.
    examples = ["\n" * line + code for line, code in blocks(text, "python")]
    return [code for code in examples if not OUTSIDE.search(ast.unparse(ast.parse(code)))]


def commands(code):
    """Yield the arguments of each `phylofuse ...`, also from within a chain."""
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        for _, group in groupby(words, key=lambda word: word in ("&&", "|", ">")):
            program, *arguments = group
            if Path(program).name == "phylofuse" and not OUTSIDE.search(shlex.join(arguments)):
                yield arguments


def example_commands(text):
    """Yield each block's commands that use an example, or draw the results of one that did."""
    for _, code in blocks(text, "sh"):
        chosen = []
        for arguments in commands(code):
            folders = [each[each.index("-o") + 1] for each in chosen if "-o" in each]
            if "--example" in arguments or (arguments[0] == "plot" and arguments[1] in folders):
                chosen.append(arguments)
        if chosen:
            yield chosen


def anchors(page):
    """Return the headings as GitHub names them in links."""
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", markdown(page)), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`]*`", "", FENCE.sub("", markdown(page)))
    for link in map("".join, LINK.findall(prose)):
        url = urlsplit(link)
        target = page.parent / unquote(url.path) if url.path else page
        if not url.scheme and not (
            target.exists() and (not url.fragment or url.fragment in anchors(target))
        ):
            yield link


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if python_examples(markdown(p))], ids=name)
def test_the_python_examples_run(page):
    namespace = {"__name__": "__main__"}
    for code in python_examples(markdown(page)):
        exec(compile(code, page, "exec"), namespace)


@pytest.mark.parametrize(
    "block",
    [block for page in [*PAGES, *TUTORIALS] for block in example_commands(markdown(page))],
    ids=lambda block: shlex.join(block[-1]),
)
def test_the_example_commands_run(block):
    for arguments in block:
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output


@pytest.mark.parametrize("page", [*PAGES, *TUTORIALS], ids=name)
def test_each_flag_that_is_named_exists(page):
    known = {"--help", "--version", *OTHER_PROGRAMS_FLAGS}
    for command in main.list_commands(None):
        known |= {flag for each in main.get_command(None, command).params for flag in each.opts}
    assert set(re.findall(r"(?<![\w#-])--[a-z][a-z-]*", markdown(page))) <= known


def test_the_manual_stays_short():
    assert sum(len(markdown(page).split()) for page in PAGES) <= 23_000


def test_the_readme_gives_the_test_command_that_ci_runs():
    [command] = [code for _, code in blocks(markdown(PAGES[0]), "sh") if "pytest" in code]
    assert f"\n{command.strip()} ||" in (ROOT / ".ci/run").read_text()


@pytest.mark.parametrize("page", LINKING, ids=name)
def test_links_and_images_resolve(page):
    assert list(broken_links(page)) == []


def test_the_readme_has_examples_that_are_run():
    readme = markdown(ROOT / "README.md")
    assert python_examples(readme)
    assert list(example_commands(readme))


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `run` command\n"
        '[a](page.md#the-run-command) [b](#gone) ![c](gone.png) <img src="gone.svg">\n'
        "[d](https://example.org/gone) `[e](code.md)`\n"
    )
    assert list(broken_links(page)) == ["#gone", "gone.png", "gone.svg"]


@pytest.mark.parametrize(
    "start",
    ["import phylofuse", "from phylofuse.cli.main import main; main(['--help'])"],
    ids=["import", "help"],
)
def test_starting_up_loads_no_heavy_library(start):
    on_exit = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    command = [sys.executable, "-c", f"{on_exit}; {start}"]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "phylofuse" in modules
    assert not {"matplotlib", "ete3", "dendropy", "Bio"} & set(modules)
