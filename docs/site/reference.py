"""The pages that are made from the product: the Python reference and the command reference."""

import inspect
import re
from collections.abc import Iterable, Iterator

import click

import phylofuse as pf
from phylofuse.cli.main import main
from phylofuse.cli.run import SHOWS_ALL


def python_pages() -> Iterator[tuple[str, str]]:
    """Yield the name and text of an index, and of a page for each public function or class."""
    public = {name: getattr(pf, name) for name in sorted(pf.__all__)}
    functions = [name for name, each in public.items() if inspect.isfunction(each)]
    classes = [name for name, each in public.items() if inspect.isclass(each)]
    figures = [f"plot.{name}" for name in pf.plot.__all__]

    index = _title("Python reference", "=") + ".. currentmodule:: phylofuse\n\n"
    for title, names in {"Functions": functions, "Figures": figures, "Classes": classes}.items():
        index += _title(title, "-") + _listing("autosummary::\n   :signatures: none", names)
    # Without the prefix, scan and Scan would be one file on macOS.
    files = {name: name for name in functions + figures} | {
        name: f"class.{name}" for name in classes
    }
    yield "python.rst", index + _listing("toctree::\n   :hidden:", files.values())

    for name, file in files.items():
        directive = "autoclass" if name in classes else "autofunction"
        page = f"{_title(name, '=')}.. currentmodule:: phylofuse\n\n"
        page += f".. {directive}:: phylofuse.{name}\n"
        yield f"{file}.rst", page + ("   :members:\n" if name in classes else "")


def _title(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}\n\n"


def _listing(directive: str, names: Iterable[str]) -> str:
    return f".. {directive}\n\n" + "".join(f"   {name}\n" for name in names) + "\n"


def command_page() -> str:
    """Return every command's --help as Markdown."""
    page, root = _Markdown(), click.Context(main, info_name="phylofuse", **main.context_settings)
    page.write("# Command reference\n\nThis is what `phylofuse COMMAND --help` prints. ")
    page.write("[Command line](../docs/command-line.md) explains how to use the commands.\n\n")
    for name in main.list_commands(root):
        command = main.get_command(root, name)
        page.write(f"## phylofuse {name}\n\n")
        context = click.Context(command, parent=root, info_name=name)
        context.meta[SHOWS_ALL] = True
        command.format_help(context, page)
    return page.getvalue()


class _Markdown(click.HelpFormatter):
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        self.write(f"```text\n{prog} {args}\n```\n\n")

    def write_heading(self, heading: str) -> None:
        self.write(f"**{heading}**\n\n")

    def write_text(self, text: str) -> None:
        for paragraph in text.split("\n\n"):
            is_laid_out = paragraph.startswith("\b")  # click's mark for lines to keep as they are
            self.write(f"```text{paragraph[1:]}\n```" if is_laid_out else _prose(paragraph))
            self.write("\n\n")

    def write_dl(self, rows: Iterable[tuple[str, str]], *_: int, **__: int) -> None:
        self.write("| Option | Meaning |\n|---|---|\n")
        for row in rows:
            flag, meaning = (cell.replace("|", r"\|") for cell in (row[0], _prose(row[1])))
            self.write(f"| `{flag}` | {meaning} |\n")
        self.write("\n")


def _prose(text: str) -> str:
    """Escape what Markdown would take for markup, and show flags as code."""
    escaped = re.sub(r"[*_<>\[\]`]", r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"--[a-z-]+", r"`\g<0>`", escaped)
