"""What users may rely on, listed in interface.txt. Add to that list; never take from it."""

from inspect import Parameter, signature
from operator import attrgetter
from pathlib import Path

import pytest

import phylofuse as pf
from phylofuse.cli.main import main

LINES = Path(__file__).with_name("interface.txt").read_text().splitlines()


@pytest.mark.parametrize("call", [line for line in LINES if line.endswith(")")])
def test_a_call_keeps_its_arguments(call):
    name, _, arguments = call.removesuffix(")").partition("(")
    in_order, _, by_name = (part.replace(",", " ").split() for part in arguments.partition("*"))
    now = dict(signature(attrgetter(name)(pf)).parameters.items())
    now.pop("self", None)
    positional = [key for key, each in now.items() if each.kind is Parameter.POSITIONAL_OR_KEYWORD]
    assert positional[: len(in_order)] == in_order
    assert set(by_name) <= set(now)


@pytest.mark.parametrize("line", [line for line in LINES if line.startswith("phylofuse ")])
def test_a_command_keeps_its_flags(line):
    _, name, *flags = line.split()
    assert set(flags) <= {
        flag for each in main.get_command(None, name).params for flag in each.opts
    }


def test_the_scores_keep_their_first_columns():
    scores = pf.analyze(pf.load_example(), "litter_size", permutations=0).scores
    first = ["best_ari", "n_clusters", "log_lam", "n_taxa", "n_leaves", "n_left_out", "note"]
    assert list(scores)[: len(first)] == first
