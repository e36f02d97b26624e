"""A simulated operator: answers prompts, and does at the simulated bench what an answer says."""

from daq.procedure.prompts import Answer, Done, Prompt, Step
from simulators.hands import Hands

_WORK_S = {Step.PACK: 900.0, Step.PURGE: 120.0, Step.ALARM: 600.0, Step.SET_FLOW: 60.0}
_USUAL_WORK_S = 30.0
_HIGHEST_PERCENT = 99.0


def work_seconds(prompt: Prompt) -> float:
    """How long the job takes."""
    return _WORK_S.get(prompt.step, _USUAL_WORK_S)


def answer_to(prompt: Prompt) -> Answer:
    """Follows the suggestions. With a flow out of reach, gets as near as it can and insists."""
    values = {field.name: field.suggestion for field in prompt.fields}
    if "percent" in values:
        values["percent"] = min(max(values["percent"], 0.1), _HIGHEST_PERCENT)
    choice = prompt.choices[-1 if prompt.refusals else 0]
    return Answer(prompt.number, choice.key, {name: repr(value) for name, value in values.items()})


def act(done: Done, hands: Hands) -> None:
    """Make the bench what the answer says, whether a person gave it or `answer_to`."""
    actual = done.actual
    if done.step is Step.CONFIRM_BED and actual.depth_mm and actual.angle_deg is not None:
        hands.restore(actual.depth_mm, actual.angle_deg)
        return
    if actual.depth_mm is not None:
        hands.pack(actual.depth_mm)
    if actual.angle_deg is not None:
        hands.turn_cross(actual.angle_deg)
    if actual.reynolds is not None or done.step is Step.AIR_OFF:
        hands.set_air(actual.reynolds or 0.0)
    if actual.setpoint_c is not None:
        hands.set_heater(actual.setpoint_c)
    if done.step in (Step.JACKET_ON, Step.JACKET_OFF):
        hands.set_jacket(done.step is Step.JACKET_ON)
