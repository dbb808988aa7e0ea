"""A command that remembers how it was typed, and says when an option overrides itself."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import click

from phylofuse._support.shell import shell_line
from phylofuse.errors import warn

Command = Callable[..., Any]
_TYPED = "phylofuse.command"


class TypedCommand(click.Command):
    """Keeps its command line for `typed_words` and `typed_command`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = tuple(args)
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for each, count in Counter(given).items():
            if count > 1 and isinstance(each, click.Option) and not (each.multiple or each.is_flag):
                warn(f"{each.opts[-1]} takes one value but is given {count}. The last is used.")
        return super().parse_args(ctx, args)


def typed_words() -> list[str]:
    """Return the words that follow the name of the command that is running."""
    return list(click.get_current_context().meta[_TYPED])


def typed_command() -> str:
    """Return the command that is running, quoted for a shell."""
    return shell_line(["phylofuse", str(click.get_current_context().command.name), *typed_words()])


def section(title: str) -> Callable[[Command], Command]:
    """Put the options that are written below this, down to the next, in a section of --help."""

    def name_section(command: Command) -> Command:
        for each in vars(command)["__click_params__"]:
            vars(each).setdefault("section", title)
        return command

    return name_section
