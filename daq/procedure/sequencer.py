"""Walks a campaign through its steps: asks, takes answers, records. It touches no instrument."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

from daq.campaign.database import StorageError
from daq.campaign.edits import Edit, apply_edit
from daq.campaign.file import Campaign
from daq.campaign.forecast import bench_seconds_left
from daq.campaign.ledger import Decision
from daq.campaign.plan import Slot
from daq.campaign.results import results_of
from daq.clock import Clock
from daq.procedure import questions
from daq.procedure.answers import OffPlanError, accept
from daq.procedure.journal import Journal
from daq.procedure.prompts import Answer, Prompt, Step
from daq.procedure.rig import Rig
from daq.procedure.settling import Settling
from daq.procedure.steps import has_bed_for, next_slot, next_step, while_asking
from daq.procedure.updates import Refusal, Update
from daq.records import Alarm, Event, Scan
from fileio.errors import InputError
from hardware_profiles.bench import Bench

_DISTURBS_BED = (Step.AIR_ON, Step.SET_FLOW, Step.JACKET_ON, Step.HEATER_ON)


def saved_rig(campaign: Campaign) -> Rig:
    position = campaign.position
    try:
        return Rig() if position is None else Rig.from_json(position)
    except ValueError as error:
        raise InputError(f"{campaign.path} is damaged: its position is unreadable.") from error


def is_finished(campaign: Campaign) -> bool:
    """Nothing is left to record, and the bench was shut down in order."""
    step = next_step(saved_rig(campaign), None, campaign.bench, campaign.packing)
    return step is Step.ENDED and not campaign.ledger().todo


class Sequencer:
    def __init__(
        self, campaign: Campaign, bench: Bench, clock: Clock, publish: Callable[[Update], None]
    ) -> None:
        self._campaign = campaign
        self._bench = bench
        self._clock = clock
        self._publish = publish
        self._offset_s = campaign.bench_s - clock.now_s()
        self._asked: object = None
        self._has_changed = True
        self._prompt_count = 0
        self._records_anyway = False
        self.journal = Journal(campaign, self._stored)
        self.settling = Settling(bench)
        self.ledger = campaign.ledger()
        self.rig = saved_rig(campaign).after_break()
        if bench.tube.jacket == "steam":  # it may have been opened since, and heats like a heater
            self.rig = replace(self.rig, jacket_on=None)
        self.slot = next_slot(self.rig, self.ledger.todo)
        self.step = Step.HEATER_OFF
        self.prompt: Prompt | None = None
        self.step_began_s = self.bench_s
        self._is_paused = False
        self.is_stopping = False
        self.campaign_seconds_left = math.nan
        self.cooling_text = ""
        """Which probe the cooling waits for."""

    @property
    def bench_s(self) -> float:
        return self._offset_s + self._clock.now_s()

    def report(self, kind: str, message: str) -> None:
        self.journal.write(Event(self._clock.utc(), self.bench_s, kind, message))

    def learn(self, rig: Rig) -> None:
        if rig != self.rig:
            self.rig = rig
            self._changed()
            self.journal.write(rig)

    def learn_heater(self, is_on: bool | None) -> None:
        if is_on is not self.rig.heater_on:
            # Whatever was cool may not be so after a heater that is, or may be, on.
            is_cool = False if is_on else self.rig.is_cool and None
            self.learn(replace(self.rig, heater_on=is_on, is_cool=is_cool))
            if is_on is not None:
                self.settling.restart("step", self.bench_s)

    def trip(self, alarm: Alarm) -> None:
        if all(known.kind != alarm.kind for known in self.rig.alarms):
            self.learn(replace(self.rig, alarms=(*self.rig.alarms, alarm)))
            self.report("alarm", alarm.message)

    def advance(self) -> None:
        """Work out the step, and ask for it if that has not been done yet."""
        if not self._has_changed:
            return
        bench, packing = self._bench, self._campaign.packing
        step = next_step(self.rig, self.slot, bench, packing)
        if self._is_paused and step not in (Step.ALARM, Step.HEATER_OFF):
            step = Step.PAUSED
        before = self.rig
        self.learn(while_asking(before, step))
        slot, self._has_changed = self.slot, False
        asked = (step, slot, before.alarms)
        if asked == self._asked:
            return
        self._asked, self.step, self.step_began_s = asked, step, self.bench_s
        self._prompt_count += 1
        self._records_anyway = False
        prompt = questions.prompt_for(step, before, slot, bench, packing)
        self.prompt = prompt and replace(prompt, number=self._prompt_count)
        if prompt and prompt.calls_operator:
            self.report("prompt", prompt.title)

    def add_scan(self, scan: Scan) -> None:
        """`scan.bench_s` is the clock's time."""
        self.journal.write(replace(scan, bench_s=self._offset_s + scan.bench_s))

    def answer(self, answer: Answer) -> None:
        prompt = self.prompt
        if prompt is None or prompt.number != answer.prompt_number:
            self._publish(Refusal("That prompt has been replaced. Read the new one."))
            return
        try:
            todo, packing = self.ledger.todo, self._campaign.packing
            accepted = accept(prompt, answer, self.rig, todo, self._bench, packing)
        except InputError as error:
            anyway = [error.anyway] if isinstance(error, OffPlanError) else []
            choices = (*(it for it in prompt.choices if it.key != questions.ANYWAY), *anyway)
            self.prompt = replace(
                prompt, problem=str(error), refusals=prompt.refusals + 1, choices=choices
            )
            return
        self.prompt = self._asked = None
        self._is_paused &= prompt.step is not Step.PAUSED
        self.learn(accepted.rig)
        self._changed()
        self.report("answer", accepted.message)
        self._publish(accepted.done)
        if answer.choice == questions.STOP:
            self.stop()
        elif prompt.step is Step.TURN:
            self.settling.restart("turn", self.bench_s)
        elif prompt.step in _DISTURBS_BED:
            self.settling.restart("step", self.bench_s)
        elif prompt.step is Step.PACK:
            self._forecast()

    def pause(self) -> None:
        if not self._is_paused:
            self._is_paused = True
            self._changed()
            self.report("operator", "Paused.")

    def stop(self) -> None:
        self._is_paused, self.is_stopping = False, True
        self._changed()
        self.report("operator", "Stopping for the day.")

    def resume(self) -> None:
        if self._is_paused or self.is_stopping:
            self._is_paused = self.is_stopping = False
            self._changed()
            self.report("operator", "Going on.")

    def record_now(self) -> None:
        if self.step is not Step.SETTLE:
            self._publish(Refusal("A profile can be recorded only while the bed is settling."))
            return
        self._records_anyway = True
        self.report("operator", "Recording with the next scans, steady or not.")

    def edit(self, edit: Edit) -> None:
        try:
            event = apply_edit(self._campaign, edit, self._clock.utc(), self.bench_s)
        except (InputError, StorageError) as error:
            self._publish(Refusal(str(error)))
            return
        self._publish(event)
        if isinstance(edit, Decision) and edit.kind == "retake" and edit.slot:
            self._warn_of_repacking(edit.slot)
        self.refit()

    def _warn_of_repacking(self, slot: Slot) -> None:
        was_measured = any(it.depth_mm == slot.depth_mm for it in self.ledger.recordings)
        if was_measured and not has_bed_for(self.rig, slot):
            self.report("plan", f"To take {slot}, you will have to pack that bed again.")

    def refit(self) -> None:
        self.ledger = self._campaign.ledger()
        self._changed()
        self._forecast()
        try:
            results = results_of(self._campaign, self.ledger)
        except Exception:  # fits can be made again later; the run cannot
            logging.getLogger("thermobed").exception("The analysis failed")
            self.report("analysis", "The fit failed; see thermobed.log. The data are safe.")
            return
        self._publish(results)

    def _changed(self) -> None:
        self.slot = None if self.is_stopping else next_slot(self.rig, self.ledger.todo)
        self._has_changed = True

    def _forecast(self) -> None:
        bed = self.rig.bed
        self.campaign_seconds_left = bench_seconds_left(
            self.ledger, bed.planned_mm if bed else None
        )

    def _stored(self, entry: Scan | Event) -> None:
        self._publish(entry)
        if isinstance(entry, Scan):
            self.settling.add(entry)
            self._check_cooling(entry)
            if self.step is Step.SETTLE and not self._has_changed:
                self._record_if_ready()

    def _check_cooling(self, scan: Scan) -> None:
        rig, bench = self.rig, self._bench
        has_steam = bench.tube.jacket == "steam"
        if rig.is_cool or rig.heater_on is not False or (has_steam and rig.jacket_on is not False):
            return
        temperatures_c = scan.temperatures_c(bench)
        present = [number for number, value_c in temperatures_c.items() if not math.isnan(value_c)]
        (number,) = bench.numbers("inlet")
        if has_steam or number not in present:
            number = max(present, key=temperatures_c.__getitem__, default=number)
        value_c = temperatures_c[number]
        reading = "has no reading" if math.isnan(value_c) else f"is at {value_c:.0f} °C"
        self.cooling_text = f"Channel {bench.channel_name(number)} {reading}."
        self.learn(replace(rig, is_cool=value_c < bench.limits.safe_to_open_c))

    def _record_if_ready(self) -> None:
        slot, bed, flow = self.slot, self.rig.bed, self.rig.flow
        if slot is None or bed is None or flow is None:
            return
        average = self.settling.average(slot, bed, flow, anyway=self._records_anyway)
        if average is None:
            return
        try:
            self._campaign.add_recording(average.recording)
        except StorageError as error:
            self.trip(Alarm("storage", str(error)))
            return
        state = "" if average.recording.was_steady else " before it was steady"
        self.report("recorded", " ".join((f"Recorded {slot}{state}.", *average.remarks)))
        self.refit()
