"""From what the operator typed to new facts about the bench, or to the reason why not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from daq.campaign.plan import Slot
from daq.procedure.prompts import Answer, Choice, Done, Prompt, Step, Targets
from daq.procedure.questions import ANYWAY, BED_CHANGED
from daq.procedure.rig import Bed, Flow, Rig
from fileio.errors import InputError
from fileio.numbers import parse_number
from hardware_profiles.bench import Bench
from hardware_profiles.packing import Packing
from hardware_profiles.rotameter import RotameterSetting

_DEPTH_TOLERANCE = 0.15  # further from every planned depth is a slip of the pen
_USUAL_DEPTH_ERROR = 0.05


class OffPlanError(InputError):
    """The answer is possible, but not what was asked for. The operator may insist."""

    def __init__(self, message: str, label: str) -> None:
        super().__init__(message)
        self.anyway = Choice(ANYWAY, label)


@dataclass(frozen=True)
class Accepted:
    rig: Rig
    done: Done
    message: str


def accept(
    prompt: Prompt, answer: Answer, rig: Rig, todo: Sequence[Slot], bench: Bench, packing: Packing
) -> Accepted:
    """Raises `InputError`, in words for the operator, if the answer will not do."""
    labels = {choice.key: choice.label for choice in prompt.choices}
    if answer.choice not in labels:
        raise InputError(f'"{answer.choice[:40]}" is not one of the choices.')
    label = f"{labels[answer.choice]}."
    match prompt.step:
        case Step.PACK:
            return _packed(prompt, answer, rig, todo)
        case Step.AIR_ON | Step.SET_FLOW:
            return _flow_set(prompt, answer, rig, bench, packing)
        case Step.CONFIRM_BED if answer.choice != BED_CHANGED and rig.bed:
            angle_deg = next(mark for mark in bench.cross.marks_deg if f"{mark:g}" == answer.choice)
            done = Done(prompt.step, Targets(depth_mm=rig.bed.measured_mm, angle_deg=angle_deg))
            return Accepted(replace(rig, is_confirmed=True, cross_deg=angle_deg), done, label)
    return Accepted(_after(prompt, rig, bench), Done(prompt.step, prompt.targets), label)


def preview_flow(prompt: Prompt, values: Mapping[str, str], bench: Bench, packing: Packing) -> str:
    """What a flow prompt's entries come to, while they are being typed; "" if nothing yet."""
    if prompt.step not in (Step.AIR_ON, Step.SET_FLOW):
        return ""
    try:
        setting = _setting(prompt, values, bench)
    except InputError:
        return ""
    return _describe_flow(setting, prompt.targets.reynolds, bench, packing)


def _after(prompt: Prompt, rig: Rig, bench: Bench) -> Rig:
    has_steam = bench.tube.jacket == "steam"
    outcomes = {
        Step.ALARM: replace(rig.with_supplies_in_doubt(), alarms=()),
        Step.CONFIRM_BED: replace(rig, is_confirmed=True, bed=None),
        Step.JACKET_ON: replace(rig, jacket_on=True, is_cool=False if has_steam else rig.is_cool),
        Step.JACKET_OFF: replace(rig, jacket_on=False),
        Step.AIR_OFF: replace(rig, air_on=False),
        Step.PURGE: replace(rig, is_purged=True),
        Step.HEATER_ON: replace(rig, heater_on=True, is_cool=False),
        Step.HEATER_OFF: replace(rig, heater_on=False),
        Step.TURN: replace(rig, cross_deg=prompt.targets.angle_deg),
    }
    return outcomes.get(prompt.step, rig)


def _packed(prompt: Prompt, answer: Answer, rig: Rig, todo: Sequence[Slot]) -> Accepted:
    """Depths come in any order, so the measured one says which was packed."""
    measured_mm = _number(prompt, answer.values, "depth_mm")
    depths_mm = list(dict.fromkeys(slot.depth_mm for slot in todo))
    planned_mm = min(depths_mm, key=lambda depth_mm: abs(depth_mm - measured_mm))
    if abs(measured_mm / planned_mm - 1) > _DEPTH_TOLERANCE:
        raise InputError(
            f"{measured_mm:g} mm is far from every depth that is left to do "
            f"({', '.join(f'{depth_mm:g}' for depth_mm in depths_mm)} mm). "
            "Measure again, or add this depth to the plan."
        )
    asked_mm = prompt.targets.depth_mm or planned_mm
    if abs(measured_mm / asked_mm - 1) > _USUAL_DEPTH_ERROR and answer.choice != ANYWAY:
        raise OffPlanError(
            f"{measured_mm:g} mm is not the {asked_mm:g} mm that was asked for. If it is right, "
            f"it will count as the plan's bed of {planned_mm:g} mm.",
            "Use this depth anyway",
        )
    angle_deg = prompt.targets.angle_deg
    return Accepted(
        replace(rig, bed=Bed(planned_mm, measured_mm), is_confirmed=True, cross_deg=angle_deg),
        Done(Step.PACK, Targets(depth_mm=measured_mm, angle_deg=angle_deg)),
        f"The bed is packed to {measured_mm:g} mm (planned: {planned_mm:g} mm).",
    )


def _flow_set(prompt: Prompt, answer: Answer, rig: Rig, bench: Bench, packing: Packing) -> Accepted:
    setting = _setting(prompt, answer.values, bench)
    actual = bench.rotameter.reynolds(setting, packing.particle_diameter_mm)
    planned = prompt.targets.reynolds
    text = _describe_flow(setting, planned, bench, packing)
    if planned is not None and _is_off_plan(actual, planned, bench) and answer.choice != ANYWAY:
        raise OffPlanError(text, "Use this flow anyway")
    return Accepted(
        replace(rig, air_on=True, flow=None if planned is None else Flow(planned, actual)),
        Done(prompt.step, Targets(reynolds=actual)),
        f"The air is at {setting.percent:g} % and {setting.psig:g} psig: Re {actual:.0f}.",
    )


def _is_off_plan(actual: float, planned: float, bench: Bench) -> bool:
    return 100 * abs(actual / planned - 1) > bench.procedure.flow_tolerance_percent


def _describe_flow(
    setting: RotameterSetting, planned: float | None, bench: Bench, packing: Packing
) -> str:
    actual = bench.rotameter.reynolds(setting, packing.particle_diameter_mm)
    if planned is None:
        return f"That is Re {actual:.0f}."
    text = f"That is Re {actual:.0f}, {100 * (actual / planned - 1):+.1f} % from the plan."
    if not _is_off_plan(actual, planned, bench):
        return text
    better = bench.rotameter.setting_at(setting.psig, planned, packing.particle_diameter_mm)
    if not better.is_on_scale:
        return f"{text} It needs a higher pressure."
    return f"{text} At {setting.psig:g} psig, set {better.percent:.1f} %."


def _setting(prompt: Prompt, values: Mapping[str, str], bench: Bench) -> RotameterSetting:
    setting = RotameterSetting(_number(prompt, values, "percent"), _number(prompt, values, "psig"))
    if not setting.is_on_scale:
        raise InputError("The float must be above 0 % and below 100 %. Adjust the flow.")
    if not 0 <= setting.psig <= bench.rotameter.highest_psig:
        raise InputError(f"The gauge must show 0 to {bench.rotameter.highest_psig:g} psig.")
    return setting


def _number(prompt: Prompt, values: Mapping[str, str], name: str) -> float:
    field = next(field for field in prompt.fields if field.name == name)
    text = values.get(name, "").strip().removesuffix(field.unit)
    if not text:
        raise InputError(f"{field.label} is empty. Enter what you read, in {field.unit}.")
    try:
        return parse_number(text)
    except InputError as error:
        raise InputError(f"{field.label}: {error}") from None
