from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from thermobed.output import JsonFlag, print_json


class IntervalChoice(StrEnum):
    full = "full"
    classic = "classic"


def fit(
    file: Annotated[Path, typer.Argument(help="A campaign or a profile file.")],
    intervals: IntervalChoice = IntervalChoice.full,
    json: JsonFlag = False,
) -> None:
    """Fit Pe_r and Bi to each flow of a campaign or a profile file."""
    from fitting.analysis import analyse
    from thermobed.fit_output import fit_document, print_fit, shape_of
    from thermobed.sources import load_profiles

    data, packing = load_profiles(file)
    analysis = analyse(data, intervals=intervals.value, shape=shape_of(packing))
    if json:
        print_json(fit_document(analysis))
    else:
        print_fit(analysis)
