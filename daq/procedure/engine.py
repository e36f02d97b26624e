"""Runs a campaign: joins the sequencer to the instruments, and keeps the heater within limits."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from daq.campaign.edits import Edit
from daq.campaign.file import Campaign
from daq.clock import Clock
from daq.heating import Heater, HeaterStatus
from daq.interlocks import Interlocks, instrument_lost
from daq.locks import bench_lock
from daq.loop import Loop
from daq.procedure.prompts import Answer, Step
from daq.procedure.questions import CUT_POWER_TITLE, OPERATOR_STOP, cooling_advice
from daq.procedure.sequencer import Sequencer
from daq.procedure.steps import may_heat
from daq.procedure.updates import Ending, Status, Update
from daq.records import Alarm, Scan, duration_text
from daq.scanning import Scanner, is_simulated
from daq.steadiness import verdict_details, verdict_headline
from hardware_profiles.bench import Bench

_REMINDER_S = 15 * 60.0
_LONGEST_WAIT_TO_HEAT_S = 15 * 60.0


class Engine:
    """`run` blocks. Every other public method is safe from any thread or a signal handler."""

    def __init__(self, campaign: Campaign, clock: Clock, bench: Bench | None = None) -> None:
        """`bench` is the campaign's own with other addresses, if its ports have moved."""
        self.campaign = campaign
        self.clock = clock
        self.bench = bench = bench or campaign.bench
        self.listeners: list[Callable[[Update], None]] = []
        """Called on the engine's thread, so each must be quick."""
        self._loop = Loop(clock)
        self._sequencer = Sequencer(campaign, bench, clock, self._publish)
        self._interlocks = Interlocks(bench)
        self._inlet_c = math.nan
        self._is_quitting = False
        self._status_due_s = 0.0
        self._reminded_s = -math.inf
        self._knows_scanner_lost = False

    def answer(self, answer: Answer) -> None:
        self._command(partial(self._sequencer.answer, answer))

    def edit(self, edit: Edit) -> None:
        """Skip, retake, exclude, add a flow or depth, or write a note."""
        self._command(partial(self._sequencer.edit, edit))

    def record_now(self) -> None:
        self._command(self._sequencer.record_now)

    def pause(self) -> None:
        self._command(self._sequencer.pause)

    def stop_for_the_day(self) -> None:
        """Shut down in order. `run` returns once the bench is cold."""
        self._command(self._sequencer.stop)

    def resume(self) -> None:
        """Undo a pause, or a stop that is still under way."""
        self._command(self._sequencer.resume)

    def heater_off(self) -> None:
        self._command(partial(self._trip, OPERATOR_STOP))

    def quit(self) -> None:
        """Turn the heater off and end at once, without waiting for the bench to cool."""
        self._is_quitting = True
        self._loop.post(lambda: None)

    def call_later(self, bench_seconds: float, call: Callable[[], None]) -> None:
        self._loop.post(partial(self._loop.call_later, bench_seconds, call))

    def run(self) -> Ending:
        """Raises `InstrumentError` or `BusyError` if it cannot start."""
        sequencer, settings = self._sequencer, self.bench.heater
        with bench_lock(self.bench):
            self._heater = None
            if settings and not settings.is_manual:
                self._heater = Heater(
                    self._loop, self.bench, settings, sequencer.report, self._trip
                )
            self._scanner = Scanner(self._loop, self.bench, self._scanned, sequencer.report)
            try:
                self._start()
                while not self._is_quitting and self._decide() is not Step.ENDED:
                    self._loop.turn()
            finally:
                ending = self._end()
        return ending

    def _command(self, call: Callable[[], None]) -> None:
        def obey() -> None:
            self._status_due_s = 0.0
            call()

        self._loop.post(obey)

    def _publish(self, update: Update) -> None:
        # Any news calls for a status; so does silence, as when the scanner or the disk is lost.
        self._status_due_s = 0.0
        if isinstance(update, Status):
            self._status_due_s = update.bench_s + 1.5 * self.bench.scanner.interval_s
        for listener in self.listeners:
            listener(update)

    def _start(self) -> None:
        sequencer = self._sequencer
        if self._heater:
            self._heater.start()
        identity = self._scanner.start()
        if is_simulated(identity):
            self.campaign.mark_simulated()
        sequencer.report("run", f"Started, with the scanner {' '.join(identity.split())}.")
        sequencer.refit()

    def _end(self) -> Ending:
        """The heater comes first, so that no other failure can get in its way."""
        sequencer, heater = self._sequencer, self._heater
        warning = heater.close() if heater else None
        if self._is_manual and sequencer.rig.heater_on is not False:
            warning = "TURN THE HEATER OFF AT ITS CONTROLLER. This program cannot."
        self._scanner.close()
        ledger, rig = sequencer.ledger, sequencer.rig
        is_shut_down = sequencer.step is Step.ENDED
        progress = f"{ledger.profiles_done} of {ledger.profiles_planned} profiles are recorded."
        if is_shut_down:
            opening = "Stopped for the day." if ledger.todo else "The campaign is complete."
        else:
            opening = "The run has ended."
            if heater and heater.status.is_on is False:
                opening += " The heater is off."
            if rig.is_cool is False:
                opening += f" {cooling_advice(self.bench)}"
        dangers = [warning] if warning else []
        try:
            sequencer.report("run", " ".join((*dangers, opening)))
        finally:
            if sequencer.journal.problem:
                unsaved = sequencer.journal.unsaved_scans
                dangers.append(f"The last {unsaved} scans are lost. {sequencer.journal.problem}")
            ending = Ending(is_shut_down, f"{opening} {progress}", tuple(dangers))
            self._publish(ending)
        return ending

    @property
    def _is_manual(self) -> bool:
        return self.bench.heater is not None and self.bench.heater.is_manual

    @property
    def _heater_status(self) -> HeaterStatus:
        if self._heater:
            return self._heater.status
        is_on = self._sequencer.rig.heater_on if self.bench.heater else False
        if is_on and self.bench.heater:
            return HeaterStatus(is_on, setpoint_c=self.bench.heater.setpoint_c)
        return HeaterStatus(is_on)

    def _trip(self, alarm: Alarm) -> None:
        if self._heater:
            self._heater.turn_off()  # before anything is written, in case the disk is slow
        elif self._sequencer.rig.heater_on:
            self._sequencer.learn_heater(None)
        self._sequencer.trip(alarm)

    def _scanned(self, scan: Scan) -> None:
        heater, temperatures_c = self._heater_status, scan.temperatures_c(self.bench)
        self._inlet_c = temperatures_c[self.bench.numbers("inlet")[0]]
        self._knows_scanner_lost = False
        self._interlocks.update(scan.bench_s, temperatures_c, heater)
        for alarm in self._interlocks.alarms:
            self._trip(alarm)
        if self._heater:
            scan = replace(scan, heater_c=heater.temperature_c, setpoint_c=heater.setpoint_c)
        self._sequencer.add_scan(scan)

    def _decide(self) -> Step:
        sequencer, heater = self._sequencer, self._heater
        self._check_limits()
        if heater and not may_heat(sequencer.rig, sequencer.slot):
            heater.turn_off()
        sequencer.learn_heater(self._heater_status.is_on)
        before = sequencer.step, sequencer.prompt
        sequencer.advance()
        if heater and sequencer.step is Step.HEATER_ON and self._objection() is None:
            heater.turn_on(self._inlet_c)
        if sequencer.bench_s >= self._status_due_s or before != (sequencer.step, sequencer.prompt):
            self._publish(self._status())
        return sequencer.step

    def _check_limits(self) -> None:
        """Those that depend on time, since a silent instrument calls nobody."""
        sequencer, limits, scanner = self._sequencer, self.bench.limits, self._scanner
        lost_s = limits.sensor_lost_min * 60
        if scanner.lost_for_s >= lost_s and not self._knows_scanner_lost:
            self._knows_scanner_lost = True
            self._trip(instrument_lost("scanner", scanner.lost_for_s, scanner.problem))
        heater = self._heater_status
        if self._heater and heater.is_on and self._heater.lost_for_s >= lost_s:
            self._trip(instrument_lost("controller", self._heater.lost_for_s, heater.problem))
        if sequencer.journal.problem:
            self._trip(Alarm("storage", f"{sequencer.journal.problem} Scans are kept in memory."))

        now_s, prompt = sequencer.bench_s, sequencer.prompt
        waited_s = now_s - sequencer.step_began_s
        if prompt is None:
            is_stuck = sequencer.step is Step.HEATER_ON and waited_s >= _LONGEST_WAIT_TO_HEAT_S
            if is_stuck and (objection := self._objection()):
                self._trip(Alarm("heater_failed", f"The heater cannot be turned on. {objection}"))
        elif heater.is_on and waited_s >= limits.unanswered_prompt_min * 60:
            message = f'Nobody answered "{prompt.title}" for {duration_text(waited_s)}.'
            self._trip(Alarm("unanswered", message))
        elif (
            prompt.calls_operator
            and (heater.is_on is not False or prompt.is_urgent)
            and min(waited_s, now_s - self._reminded_s) >= _REMINDER_S
        ):
            self._reminded_s = now_s
            sequencer.report("reminder", f"Waiting for {duration_text(waited_s)}: {prompt.title}")

    def _objection(self) -> str | None:
        """Why the heater must not be turned on just now."""
        objections = [alarm.message for alarm in self._interlocks.objections]
        if math.isnan(self._inlet_c):
            objections.append("There is no reading of the inlet yet.")
        problems = (self._scanner.problem, self._heater_status.problem, *objections)
        return next((problem for problem in problems if problem), None)

    def _status(self) -> Status:
        sequencer = self._sequencer
        headline, detail = self._describe()
        return Status(
            step=sequencer.step,
            headline=headline,
            detail=detail,
            prompt=sequencer.prompt,
            slot=sequencer.slot,
            rig=sequencer.rig,
            is_stopping=sequencer.is_stopping,
            verdict=sequencer.settling.verdict,
            heater=self._heater_status,
            scanner_problem=self._scanner.problem,
            profiles_done=sequencer.ledger.profiles_done,
            profiles_planned=sequencer.ledger.profiles_planned,
            campaign_seconds_left=sequencer.campaign_seconds_left,
            bench_s=sequencer.bench_s,
            utc=self.clock.utc(),
        )

    def _describe(self) -> tuple[str, str]:
        sequencer = self._sequencer
        if sequencer.prompt:
            return sequencer.prompt.title, ""
        match sequencer.step:
            case Step.SETTLE if self._scanner.problem:
                return "Waiting for the scanner", self._scanner.problem
            case Step.SETTLE:
                verdict = sequencer.settling.verdict
                return verdict_headline(verdict), verdict_details(verdict, self.bench)
            case Step.HEATER_ON:
                return "Turning the heater on", self._objection() or ""
            case Step.HEATER_OFF if problem := self._heater_status.problem:
                return CUT_POWER_TITLE, f"It cannot be turned off from here. {problem}"
            case Step.HEATER_OFF:
                return "Turning the heater off", ""
            case Step.COOL_DOWN if sequencer.rig.is_cool is None:
                return "Reading the inlet", self._scanner.problem or ""
            case Step.COOL_DOWN:
                advice = f"{cooling_advice(self.bench)} Keep the tube shut."
                return "Cooling down", f"{sequencer.cooling_text} {advice}".lstrip()
        return "Shut down", ""
