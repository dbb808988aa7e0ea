"""The memory that an assembly summary takes to read, and the time for 20,000 columns."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import phylofuse as pf
from benchmarks.timing import Measurement, ratio

N_ASSEMBLIES = 400_000
N_COLUMNS = 20_000
# Linux keeps a process's own peak in VmHWM; getrusage may give that of its parent.
PEAK_GROWTH = """
import re, sys, warnings
from pathlib import Path
from phylofuse import read_traits
def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
warnings.simplefilter("ignore")
before = peak()
read_traits(sys.argv[1])
print(peak() - before)
"""


def measure() -> Iterator[Measurement]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table.txt"
        if sys.platform == "linux":
            _write_summary(path)
            growth = int(subprocess.check_output([sys.executable, "-c", PEAK_GROWTH, path]))
            name = f"`read_traits`, peak memory, assembly summary of {N_ASSEMBLIES:,} rows"
            yield Measurement(name, growth / path.stat().st_size, "bytes a byte", at_most=2.5)
        for n_rows in (20, 200):
            _wide_table(n_rows).to_csv(path, index=False)
            cost = ratio(partial(pf.read_traits, path), partial(pd.read_csv, path), repeats=3)
            name = f"`read_traits`, {N_COLUMNS:,} columns, {n_rows} rows"
            yield Measurement(name, cost, "x read_csv", at_most=6, goal=5)


def _write_summary(path: Path) -> None:
    """Invent rows in NCBI's layout, with a damaged one, a quote and an accent as NCBI's has."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("##  See README_assembly_summary.txt\n#" + "\t".join(_assembly(0)) + "\n")
        for number in range(N_ASSEMBLIES):
            row = _assembly(number)
            if number == N_ASSEMBLIES // 2:
                row["isolate"] = '"Łódź\t7'
            file.write("\t".join(map(str, row.values())) + "\n")


def _assembly(number: int) -> dict[str, object]:
    digits, taxid = f"{number:09}", number * 7919 % 30_000
    accession, name = f"GCA_{digits}.1", f"ASM{number}v1"
    folders = "/".join([digits[:3], digits[3:6], digits[6:]])
    size = 10**6 + number * 104_729 % (8 * 10**6)
    return {
        "assembly_accession": accession, "bioproject": f"PRJNA{400_000 + number // 20}",
        "biosample": f"SAMN{digits[1:]}", "wgs_master": f"JA{digits}000.1",
        "refseq_category": "na", "taxid": taxid, "species_taxid": taxid,
        "organism_name": _species(taxid), "infraspecific_name": f"strain=S{number}",
        "isolate": "na", "version_status": "latest", "assembly_level": "Scaffold",
        "release_type": "Major", "genome_rep": "Full",
        "seq_rel_date": f"20{10 + number % 15}/10/{10 + number % 19}", "asm_name": name,
        "asm_submitter": f"University of Place {number // 100}",
        "gbrs_paired_asm": f"GCF_{digits}.1" if number % 5 == 0 else "na",
        "paired_asm_comp": "identical" if number % 5 == 0 else "na",
        "ftp_path": f"https://ftp.ncbi.nlm.nih.gov/genomes/all/GCA/{folders}/{accession}_{name}/",
        "excluded_from_refseq": "from large multi-isolate project" if number % 2 else "na",
        "relation_to_type_material": "na", "asm_not_live_date": "na", "assembly_type": "haploid",
        "group": "bacteria", "genome_size": size, "genome_size_ungapped": size - 300,
        "gc_percent": f"{30 + number % 80 / 2:.6f}", "replicon_count": 0,
        "scaffold_count": number % 300, "contig_count": number % 310, "annotation_provider": "NCBI",
        "annotation_name": "NCBI Prokaryotic Genome Annotation Pipeline (PGAP)",
        "annotation_date": f"20{10 + number % 15}/09/17", "total_gene_count": size // 950,
        "protein_coding_gene_count": size // 1000, "non_coding_gene_count": number % 90,
        "pubmed_id": "na",
    }  # fmt: skip


def _species(number: int) -> str:
    letters = str.maketrans("0123456789", "aeioulnrst")
    return f"Genus{number // 10}us epithet{number}is".translate(letters)


def _wide_table(n_rows: int) -> pd.DataFrame:
    values = np.random.default_rng(0).lognormal(3, 1, (n_rows, N_COLUMNS)).round(3)
    table = pd.DataFrame(values, columns=[f"gene_{number}" for number in range(N_COLUMNS)])
    table.insert(0, "species", [_species(number) for number in range(n_rows)])
    return table
