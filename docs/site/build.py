"""Build the documentation site: `python docs/site/build.py`, then open docs/_build/index.html.

Any warning, such as a broken link or a page that the README does not list, fails the build.
"""

import os
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import nbformat
from joblib import Parallel, delayed
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from reference import command_page, python_pages
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SITE = ROOT / "docs/_build"
# They keep their places, so that the links between them work here as in the repository.
SOURCES = (
    "docs/*.md", "docs/img/**/*.png", "data/README.md", "tests/real-data.md",
    "benchmarks/**/README.md", "benchmarks/paper/img/*.png",
    "tutorials/README.md", "tutorials/*.ipynb", "tutorials/*.csv",
)  # fmt: skip
# The files that tutorials read, and their places in the folder PHYLOFUSE_REAL_DATA.
DATABASES = {
    "bees_hofmann.csv": "own-tables/bees_hofmann.csv",
    "natricine.csv": "own-tables/natricine.csv",
    "natricine.nex": "own-tables/natricine.nex",
    "PanTHERIA_WR05_mammals.txt": "pantheria/PanTHERIA_WR05_mammals.txt",
    "ele_1307_sm_sa1.tre": "trees/ele_1307_sm_sa1.tre",
}
# Python puts the name of a scratch file before a warning, and a line of code after it.
WARNING = re.compile(r"^.*:\d+: (\w+Warning: .*\n)(?:  .*\n)?", re.M)


def copy_sources(folder: Path) -> None:
    for pattern in SOURCES:
        for file in ROOT.glob(pattern):
            copy = folder / file.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            if file.suffix == ".md":  # the README becomes the front page
                up = "](" + "../" * (len(file.relative_to(ROOT).parts) - 1)
                text = file.read_text(encoding="utf-8").replace(f"{up}README.md", f"{up}index.md")
                copy.write_text(text, encoding="utf-8")
            else:
                shutil.copyfile(file, copy)


def write_references(folder: Path) -> None:
    folder.mkdir()
    for name, text in [*python_pages(), ("commands.md", command_page())]:
        (folder / name).write_text(text, encoding="utf-8")


def write_menus(folder: Path) -> None:
    """The menu is the README's table of pages, and the table of tutorials."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([^|]+) \| (\[.+)", readme.partition("\n## Documentation\n")[2], re.M)
    menus = [menu(linked(links, ".md"), caption) for caption, links in rows]
    menus.append(menu(["reference/python", "reference/commands"], "Reference"))
    (folder / "index.md").write_text(readme + "".join(menus), encoding="utf-8")

    tutorials = folder / "tutorials/README.md"
    text = tutorials.read_text(encoding="utf-8")
    tutorials.write_text(text + menu(linked(text, ".ipynb")), encoding="utf-8")


def linked(text: str, ending: str) -> list[str]:
    links = re.findall(rf"\[([^]]+)\]\(([^)]+){re.escape(ending)}\)", text)
    return [f"{title} <{page}>" for title, page in links]


def menu(pages: list[str], caption: str = "") -> str:
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    return "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def run_tutorials(tutorials: Path) -> None:
    """Give the notebooks their outputs, except those whose database is not at hand."""
    real_data, absent = os.environ.get("PHYLOFUSE_REAL_DATA"), []
    for name, place in DATABASES.items():
        if real_data and Path(real_data, place).exists():
            (tutorials / name).symlink_to(Path(real_data, place).resolve())
        else:
            absent.append(name)
    runnable = []
    for path in sorted(tutorials.glob("*.ipynb")):
        if needed := [name for name in absent if name in path.read_text(encoding="utf-8")]:
            print(f"{path.name} is shown without outputs: it needs {' and '.join(needed)}.")
        else:
            runnable.append(path)
    os.environ.pop("MPLBACKEND", None)  # or the notebooks would show no pictures
    Parallel(n_jobs=-1, prefer="threads")(delayed(run_notebook)(path) for path in runnable)


def run_notebook(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    # A socket file, so that no network port is opened.
    kernel = AsyncKernelManager(transport="ipc", ip=str(path.with_suffix("")))
    sharp = ["--InlineBackend.figure_formats=retina"]
    client = NotebookClient(notebook, km=kernel, extra_arguments=sharp)
    client.execute(cwd=path.parent, cleanup_kc=True)
    for output in (each for cell in notebook.cells for each in cell.get("outputs", ())):
        if output.get("name") == "stderr":
            output.text = WARNING.sub(r"\1", output.text)
    nbformat.write(notebook, path)


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Show the tutorials without running them.")
def main(quick: bool) -> None:
    with TemporaryDirectory() as scratch:
        pages, built = Path(scratch, "pages"), Path(scratch, "site")
        copy_sources(pages)
        write_references(pages / "reference")
        write_menus(pages)
        if not quick:
            run_tutorials(pages / "tutorials")
        options = ["--fail-on-warning", "--quiet", "--conf-dir", str(HERE)]
        status = build_main([*options, "--doctree-dir", f"{scratch}/cache", str(pages), str(built)])
        if built.exists():
            shutil.rmtree(SITE, ignore_errors=True)
            shutil.copytree(built, SITE)
    if status:
        raise click.ClickException("The site has the faults above.")
    print(f"Open {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
