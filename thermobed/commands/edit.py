"""`thermobed edit`."""

from typing import Annotated, Literal

import typer

from daq.campaign.edits import AddDepth, AddFlow, Edit, Note, edit_campaign
from daq.campaign.ledger import Decision
from daq.campaign.plan import Slot, parse_value
from fileio.errors import InputError
from thermobed.arguments import CampaignFile, values_of
from thermobed.output import console

_PROFILE = "RE,DEPTH,ANGLE"
_SUBJECT = f"{_PROFILE} | CHANNEL | {_PROFILE},CHANNEL"


def edit(
    file: CampaignFile,
    retake: Annotated[str | None, typer.Option(metavar=_PROFILE, help="Record it again.")] = None,
    skip: Annotated[str | None, typer.Option(metavar=_PROFILE, help="Do not record it.")] = None,
    exclude: Annotated[
        str | None, typer.Option(metavar="WHAT", help=f"Leave out of the fit: {_SUBJECT}.")
    ] = None,
    include: Annotated[str | None, typer.Option(metavar="WHAT", help="Undo --exclude.")] = None,
    reason: Annotated[str, typer.Option(help="Why. An exclusion needs one.")] = "",
    add_depth: Annotated[str | None, typer.Option(metavar="MM", help="Plan a depth.")] = None,
    add_flow: Annotated[str | None, typer.Option(metavar="RE", help="Plan a flow.")] = None,
    note: Annotated[str | None, typer.Option(help="Write in the logbook.")] = None,
) -> None:
    """Make one change to a campaign that is not running. Nothing is deleted."""
    decisions: dict[Literal["retake", "skip", "exclude", "include"], str | None]
    decisions = {"retake": retake, "skip": skip, "exclude": exclude, "include": include}
    edits: list[Edit] = [
        Decision(kind, *_subject(kind, text), reason)
        for kind, text in decisions.items()
        if text is not None
    ]
    edits += [AddDepth(parse_value(add_depth))] if add_depth is not None else []
    edits += [AddFlow(parse_value(add_flow))] if add_flow is not None else []
    edits += [Note(note)] if note is not None else []
    if len(edits) != 1:
        raise InputError('Give exactly one change. "thermobed edit --help" lists them.')
    console.print(edit_campaign(file, edits[0]).message)


def _subject(kind: str, text: str) -> tuple[Slot | None, int | None]:
    names_probe = kind in ("exclude", "include")
    match values_of(f"--{kind}", text.replace(",", " ")):
        case (reynolds, depth_mm, angle_deg):
            return Slot(depth_mm, reynolds, angle_deg), None
        case (reynolds, depth_mm, angle_deg, channel) if names_probe and channel.is_integer():
            return Slot(depth_mm, reynolds, angle_deg), int(channel)
        case (channel,) if names_probe and channel.is_integer():
            return None, int(channel)
    raise InputError(f'--{kind} is "{text}". Give {_SUBJECT if names_probe else _PROFILE}.')
