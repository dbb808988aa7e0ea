"""`phylofuse download`."""

import click


@click.command("download")
@click.argument("source")
@click.option("--refresh", is_flag=True, help="Fetch it again even if it is in the cache.")
def command(source: str, refresh: bool) -> None:
    """Fetch a public database into the cache and print its path.

    \b
    SOURCE is one of:
      anage                        AnAge
      prokaryotes, eukaryotes      NCBI's genome reports
      refseq, genbank              NCBI's assembly summaries
      taxdump                      NCBI's taxonomy
      gtdb-bacteria, gtdb-archaea  GTDB's metadata
    """
    from phylofuse.traits.download import download

    click.echo(download(source, refresh=refresh))
