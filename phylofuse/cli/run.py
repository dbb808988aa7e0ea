"""`phylofuse run`."""

import copy
from typing import TYPE_CHECKING, Any

import click

from phylofuse._support.result_folder import check_writable
from phylofuse.cli.base import TypedCommand, section, typed_command
from phylofuse.cli.figure_options import run_figure_options
from phylofuse.cli.printing import against_option, echo_scores, unit_option
from phylofuse.cli.scheduler import scheduler_option
from phylofuse.cli.table_input import (
    by_option,
    example_name,
    given_options,
    load_table,
    reading_options,
)
from phylofuse.cli.trait_options import (
    block_option,
    kind_option,
    label_option,
    weight_option,
    with_blocks,
)
from phylofuse.cli.tree_input import synonyms_option
from phylofuse.errors import counted

if TYPE_CHECKING:
    from phylofuse.analysis.result import Analysis

_SECTIONS = ("Data", "Results", "Scores", "Tree", "Figure", "Running", "Reading the file")
_USUAL = (
    *("--trait", "--output", "--log", "--by", "--where", "--relative-to", "--method", "--cut"),
    *("--against", "--reference", "--color-by", "--size-mm", "--help-all"),
)
_EXAMPLES = """
Examples:
  Try it:
    phylofuse run --example -o out
  Do these traits follow the taxonomy?
    phylofuse run birds.csv --trait mass --trait 'beak*' --log -o out
  Are there groups, and what is each like?
    phylofuse run birds.csv --trait mass --trait nest --cut auto -o out
  Does shape follow habitat, beyond ancestry?
    phylofuse run birds.csv --trait 'beak*' --log --relative-to mass \\
      --against habitat --color-by habitat --reference birds.nwk -o out
  Which treatments differ?
    phylofuse run trial.csv --trait yield --by treatment -o out
"""
SHOWS_ALL = "phylofuse.shows_all_options"
_STANDARDIZE = {"yes": True, "no": False, "within": "within"}


class _Run(TypedCommand):
    """Shows the usual options with examples or, on request, all of them in sections."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from phylofuse.analysis.options import RunOptions
        from phylofuse.solver.methods import METHODS
        from phylofuse.solver.options import DEFAULTS

        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        defaults = {"default": DEFAULTS, "local": METHODS["local"].defaults, "run": RunOptions}
        options = list(map(copy.copy, options))
        for each in options:  # only now, so that the commands start without NumPy
            each.help = each.help and each.help.format(methods=", ".join(METHODS), **defaults)
        if not ctx.meta.get(SHOWS_ALL):
            by_flag = {each.opts[-1]: each for each in options}
            _write_options(ctx, formatter, "The usual options", [by_flag[each] for each in _USUAL])
            formatter.write(_EXAMPLES)
            return
        for title in _SECTIONS:
            own = [each for each in options if getattr(each, "section", "Running") == title]
            _write_options(ctx, formatter, title, own)


def _write_options(
    ctx: click.Context, formatter: click.HelpFormatter, title: str, options: list[click.Option]
) -> None:
    with formatter.section(title):
        records = (each.get_help_record(ctx) for each in options)
        formatter.write_dl(list(filter(None, records)), col_max=23)


def _help_all(ctx: click.Context, _option: Any, is_given: bool) -> None:
    if is_given:
        ctx.meta[SHOWS_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


def _cut(_context: Any, _option: Any, text: str | None) -> int | str | None:
    if text in (None, "auto", "cv"):
        return text
    if text is None or not text.isdecimal():
        raise click.BadParameter(f"{text!r} is neither a number of clusters nor 'auto' or 'cv'.")
    return int(text)


def _alpha(_context: Any, _option: Any, texts: tuple[str, ...]) -> float | list[float] | str | None:
    if not texts:
        return None
    if texts == ("auto",):
        return "auto"
    try:
        alphas = [float(text) for text in texts]
    except ValueError:
        raise click.BadParameter("give 'auto' once, one number, or one for each trait.") from None
    return alphas[0] if len(alphas) == 1 else alphas


@click.command("run", cls=_Run)
@section("Data")
@click.option(
    "--trait",
    "traits",
    multiple=True,
    metavar="NAME",
    help="A column, or a pattern such as 'Diet-*'. Repeat it for several.",
)
@by_option
@click.option("--log", is_flag=True, help="Fit the natural logarithm of the traits.")
@click.option(
    "--log-trait",
    "logged",
    multiple=True,
    metavar="NAME",
    help="Fit the logarithm of this trait only.",
)
@click.option("--log1p", is_flag=True, help="Fit log(1 + x), which keeps the zeros of a count.")
@click.option("--summaries", is_flag=True, help="Each row gives a mean, with its SD or SE and n.")
@click.option(
    "--relative-to", metavar="SIZE", help="Fit shape: each number's residual on this column."
)
@kind_option
@block_option
@weight_option
@click.option(
    "--missing",
    metavar="drop|fill",
    help="Leave out rows that lack a trait (the default), or estimate a leaf's missing values.",
)
@click.option(
    "--min-share",
    type=float,
    metavar="S",
    help="The share of the traits that a leaf with gaps needs.  [default: {run.min_share:g}]",
)
@click.option(
    "--require", multiple=True, metavar="NAME", help="Keep only rows that have this trait as well."
)
@reading_options
@section("Results")
@click.option("-o", "--output", required=True, metavar="DIR", help="The folder for the results.")
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="NAME",
    help="Besides Newick, write nhx, nexus, phyloxml or itol. Repeat for several.",
)
@click.option(
    "--cut",
    callback=_cut,
    metavar="N|auto|cv",
    help="The clusters: their number, auto to let the data choose, or cv to cross-validate.  "
    "[default: the best cut for the coloured rank, or else auto]",
)
@click.option(
    "--min-size",
    type=int,
    metavar="N",
    help="Count only clusters of at least N leaves. Other leaves join the nearest cluster.",
)
@click.option(
    "--color-by", metavar="COLUMN", help="The rank or column that gives the colours, or 'cluster'."
)
@section("Scores")
@against_option
@unit_option
@click.option(
    "--reference", metavar="TREE", help="A phylogeny, to compare with and to allow for ancestry."
)
@synonyms_option
@click.option(
    "--support",
    type=int,
    metavar="N",
    help="Refit on N resamples, such as 100, and give each cluster a support from 0 to 1.",
)
@click.option(
    "--permutations",
    type=int,
    metavar="N",
    help="Shuffles for the chance level; 0 for none.  [default: 999, fewer above 25,000 leaves]",
)
@click.option("--seed", default=0, metavar="N", help="Fixes all that is random.  [default: 0]")
@section("Tree")
@click.option(
    "--method",
    metavar="NAME",
    help="One of {methods}. For several traits, try local.  [default: {default.method}; local "
    "with categories]",
)
@click.option(
    "--metric",
    metavar="NAME",
    help="standard or decorrelated, for local fusion and the linkages; or gower, for the linkages."
    "  [default: {local.metric} for local fusion, else standard]",
)
@click.option(
    "--n-neighbors",
    type=int,
    metavar="K",
    help="How many near leaves each leaf is joined to in local fusion.  "
    "[default: {local.n_neighbors}]",
)
@click.option(
    "--weights",
    metavar="NAME",
    help="exponential (the default), uniform, gaussian or adaptive; or cas-anova, t-test or "
    "welch, which may split clusters and so give no tree.",
)
@click.option(
    "--alpha",
    multiple=True,
    callback=_alpha,
    metavar="A|auto",
    help="How fast weights fall with distance. Repeat it for one per trait.  "
    "[default: {default.alpha:g}; {local.alpha:g} for local fusion]",
)
@click.option(
    "--gamma",
    type=float,
    metavar="G",
    help="The exponent of the distance.  [default: {default.gamma:g}]",
)
@click.option(
    "--standardize",
    type=click.Choice(list(_STANDARDIZE)),
    callback=lambda _context, _option, text: _STANDARDIZE.get(text),
    metavar="yes|no|within",
    help="yes (the default) divides by the standard deviation, within by the one within leaves.",
)
@click.option(
    "--consensus",
    metavar="lambda|rank",
    help="Match the traits' trees at equal lambda (the default), or at equal numbers of clusters.",
)
@click.option(
    "--norm",
    type=click.Choice(["1", "2", "inf"]),
    metavar="1|2|inf",
    help="1 (the default) gives the consensus; 2 and inf a joint tree of a few hundred leaves.",
)
@click.option(
    "--no-splits",
    "splits",
    flag_value=False,
    default=True,
    help="With weights that may split, forbid it and get an approximate tree.",
)
@section("Figure")
@label_option
@run_figure_options
@section("Running")
@click.option("--n-jobs", type=int, metavar="N", help="Threads.  [default: all cores]")
@scheduler_option
@click.option(
    "--help-all",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_help_all,
    help="Show every option: for gaps, blocks, support, figures, reading the file and more.",
)
def command(
    file: tuple[str, ...],
    example: bool,
    traits: tuple[str, ...],
    logged: tuple[str, ...],
    output: str,
    formats: tuple[str, ...],
    figure: dict[str, Any],
    **options: Any,
) -> None:
    """Build a tree, score it at each rank, draw it and write a report."""
    from phylofuse.analysis.analyze import analyze
    from phylofuse.output.run_folder import checked_formats, save_analysis
    from phylofuse.traits.example import EXAMPLES

    checked_formats(formats)
    check_writable(output)
    traits = with_blocks(traits, options["blocks"])
    if options["metric"] == "gower" and options["missing"] == "drop":
        options["min_share"] = options["min_share"] or 1.0
    if example and not traits:
        _, traits, preset = EXAMPLES[example_name(file)]
        if any(options[name] for name in ("weights", "gamma", "consensus", "norm")):
            preset = {**preset, "method": None}  # these options ask for fused ANOVA
        options |= {name: options[name] or value for name, value in preset.items()}
    options["log"] = options["log"] or list(logged) or False
    given = {name: value for name, value in options.items() if value is not None}
    table = load_table(file, example, needs_taxa=not options["by"])
    analysis = analyze(table, traits, **given)
    scheduler = click.get_current_context().params["scheduler"]
    more = {"example": example, "scheduler": scheduler, **given_options()}
    save_analysis(analysis, output, formats, figure, command=typed_command(), more_options=more)
    _summarise(analysis)
    written = "the tree, figures, tables" if analysis.has_tree else "the path's events, its figure"
    click.echo(f"\nWrote {written} and run.json to {output}. Start with report.html.")


def _summarise(analysis: "Analysis") -> None:
    from phylofuse.output.report.run_summary import summarise_run

    fitted = analysis.fitted
    leaves = counted(fitted.n_leaves, "leaf", "leaves")
    observations = counted(fitted.sizes.sum(), "observation")
    kind = "Tree" if analysis.has_tree else "Path"
    click.echo(f"{kind} of {leaves} ({observations}) from {', '.join(analysis.fitted_names)}")
    for reason, count in analysis.left_out.items():
        click.echo(f"Left out {counted(count, 'row')}: {reason}")
    if analysis.alpha_search is not None:
        click.echo(f"Chose alpha = {analysis.alpha:g}")
    if analysis.settings.cut == "cv" and analysis.settings.min_size is None:
        click.echo(f"Cross-validation chose {counted(analysis.clusters.nunique(), 'cluster')}")
    if analysis.path and analysis.path.approximate:
        click.echo("Splits were forbidden, so the tree is approximate")
    if analysis.has_tree and len(analysis.scores):
        echo_scores(analysis.scores, analysis.settings.against)
    click.echo(f"\n{summarise_run(analysis)}")
