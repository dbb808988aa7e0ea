"""A command that remembers how it was typed, so that a report can repeat it."""

import shlex

import click

_TYPED = "phylofuse.command"


class TypedCommand(click.Command):
    """Keeps its command line for `typed_command`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = shlex.join(["phylofuse", str(self.name), *args])
        return super().parse_args(ctx, args)


def typed_command() -> str:
    """Return the command that is running, quoted for a shell."""
    return str(click.get_current_context().meta[_TYPED])
