"""The `sve-rag` command."""

import gc
import sys

import typer

from sve_rag.arrays import on_first_compile
from sve_rag.cli import batch, build, explain, feeds, mcp
from sve_rag.cli.notices import plain_warnings
from sve_rag.errors import SveRagError
from sve_rag.warming import start_helper

app = typer.Typer(
    help='Answers "why is my route different today?" with the few delays that caused it.',
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    explain.demo,
    build.build,
    build.warm,
    explain.explain,
    explain.why_not,
    explain.conditions,
    feeds.check,
    feeds.learn,
    batch.batch,
    mcp.mcp,
):
    app.command()(command)
app.command("options")(explain.list_options)


def main() -> None:
    """Exit with 1 on an error of ours, and 2 on a misused option."""
    # A road's name must not crash a terminal whose code page lacks its letters.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    # Nothing that has been imported is garbage, and walking it takes a short command a fifth of its time.
    gc.freeze()
    on_first_compile(start_helper)
    try:
        with plain_warnings():
            app(prog_name="sve-rag")
    except SveRagError as error:
        sys.exit(f"error: {error}")
