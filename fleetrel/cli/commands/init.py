from pathlib import Path
from typing import Annotated

import typer

from fleetrel.cli.output import print_section, printable
from fleetrel.errors import SettingsError


def register(app: typer.Typer) -> None:
    @app.command()
    def init(
        files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, or folders of files alike.")],
        config: Annotated[Path, typer.Option(metavar="FILE", help="Where to write.")] = Path("fleetrel.toml"),
        force: Annotated[bool, typer.Option("--force", help="Replace an existing settings file.")] = False,
    ) -> None:
        """Write a commented settings file from what the files hold."""
        from fleetrel.ingest.drafting import draft_settings

        if config.exists() and not force:
            raise SettingsError(f"{config} exists. Add --force to replace it, or name another file with --config.")
        text, guesses = draft_settings(files, config.absolute().parent)
        config.write_text(text, encoding="utf-8")
        print(printable(f"Wrote {config}."))
        print_section("Check these guesses, which are marked in it", guesses)
        print(printable("Then: fleetrel run" + ("" if config == Path("fleetrel.toml") else f" --config {config}")))
