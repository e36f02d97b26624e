"""Puts the simulated operator at an engine."""

from functools import partial

from daq.procedure.engine import Engine
from daq.procedure.prompts import Done, Prompt
from daq.procedure.updates import Status, Update
from simulators import operator
from simulators.hands import Hands


class Autopilot:
    """Every accepted answer is acted out on the simulated bench. If `is_on`, it answers too.

    It leaves a pause to whoever asked for it, and alarms too unless `takes_alarms`.
    """

    def __init__(self, engine: Engine, hands: Hands, *, is_on: bool, takes_alarms: bool) -> None:
        self.is_on = is_on
        self._engine = engine
        self._hands = hands
        self._takes_alarms = takes_alarms
        self._prompt: Prompt | None = None
        self._taken: Prompt | None = None
        engine.listeners.append(self._hear)

    def takes(self, prompt: Prompt) -> bool:
        return self.is_on and prompt.calls_operator and (self._takes_alarms or not prompt.is_urgent)

    def _hear(self, update: Update) -> None:
        if isinstance(update, Done):
            operator.act(update, self._hands)
        elif isinstance(update, Status):
            prompt = self._prompt = update.prompt
            if prompt and prompt is not self._taken and self.takes(prompt):
                self._taken = prompt
                self._engine.call_later(
                    operator.work_seconds(prompt), partial(self._answer, prompt)
                )

    def _answer(self, prompt: Prompt) -> None:
        self._taken = None
        if prompt is self._prompt and self.takes(prompt):
            self._taken = prompt
            self._engine.answer(operator.answer_to(prompt))
