"""`config check`."""

import typer

from indexdesk.cli.common import app, printable, say

config = typer.Typer(help="Check the desk's own files.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(config, name="config")


@config.command()
def check() -> None:
    """Name each mistake in indexdesk.toml and the desk's other files. Exits with 2 if there is any."""
    from indexdesk.desk.settings import FILE_NAME, default_home
    from indexdesk.monitoring.configuration import mistakes

    home = default_home()
    if not (home / FILE_NAME).exists():
        say(f"There is no {home / FILE_NAME}, so every setting has its default.")
    found = mistakes(home)
    print(printable("\n".join(map(str, found))) or "No mistakes.")
    raise typer.Exit(2 if found else 0)
