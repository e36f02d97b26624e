"""`thermobed export`."""

from pathlib import Path
from typing import Annotated

import typer

from thermobed.output import console


def export(
    file: Annotated[Path, typer.Argument(help="A campaign or a profile file.")],
    out: Annotated[Path, typer.Option(help="The .txt file to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Write the profiles in the Fortran fitter's format."""
    from fitting.profile_file import write_profiles
    from thermobed.sources import load_profiles

    data, _ = load_profiles(file)
    write_profiles(data, out, overwrite=force)
    console.print(f"Wrote {len(data.profiles)} profiles to {out}.")
