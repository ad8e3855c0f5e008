"""The `gtexact` command, and the exit code for each way that it can end."""

import click

from gtexact import __version__
from gtexact.errors import ContradictionError, InputError

COMMANDS: list[click.Command] = []


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)
        except ContradictionError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(3)
        except KeyboardInterrupt:
            ctx.exit(130)


@click.group(cls=Commands, commands=COMMANDS)
@click.version_option(__version__, prog_name="gtexact")
def main() -> None:
    """Exact inference in group testing."""
