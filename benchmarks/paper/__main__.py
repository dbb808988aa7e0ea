"""Run the paper's experiments, print their tables and save their figures."""

import os
from pathlib import Path

import click
from matplotlib import style

from benchmarks.paper import bacteria, birds, recovery, timings
from benchmarks.paper.figures import STYLE, save

SIMULATIONS = {
    "timings": timings.run,
    "recovery-1d": recovery.run_one_trait,
    "recovery-2d": recovery.run_two_traits,
}
REAL_DATA = {"birds": birds.run, "bacteria": bacteria.run}
PARTS = (*SIMULATIONS, *REAL_DATA)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--quick", is_flag=True, help="Few replicates and small sizes, to see that it runs.")
@click.option(
    "--out",
    "-o",
    default="out/paper",
    show_default=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the figures; the README's are in benchmarks/paper/img.",
)
def main(parts: tuple[str, ...], quick: bool, out: Path) -> None:
    """Repeat the paper's experiments: all of them, or the ones named.

    The birds and the bacteria are read from the folder that PHYLOFUSE_REAL_DATA names.
    """
    data = os.environ.get("PHYLOFUSE_REAL_DATA")
    if not data and set(parts) & set(REAL_DATA):
        raise click.UsageError("Set PHYLOFUSE_REAL_DATA to the folder of data; see its README.")
    out.mkdir(parents=True, exist_ok=True)
    for part in parts or PARTS:
        with style.context(STYLE):
            if part in SIMULATIONS:
                table, figure = SIMULATIONS[part](quick)
            elif data:
                table, figure = REAL_DATA[part](Path(data))
            else:
                click.echo(f"{part}: not run, since PHYLOFUSE_REAL_DATA is not set\n")
                continue
            save(figure, out / f"{part}.png")
        click.echo(f"{part}: {out / part}.png\n{table.to_string(float_format='{:.3g}'.format)}\n")


if __name__ == "__main__":
    main()
