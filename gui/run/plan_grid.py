"""The plan as a grid of flow by depth by angle, and the ways to change it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QBrush
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHeaderView,
    QLineEdit,
    QListWidget,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from daq.campaign.edits import AddDepth, AddFlow, Edit
from daq.campaign.ledger import Decision, Ledger
from daq.campaign.plan import Slot, parse_value, plan_warnings
from gui.kit.boxes import card, column, holder, row
from gui.kit.dialogs import Form
from gui.kit.text import button, label
from gui.kit.theme import Tone, set_role, tone_colour
from hardware_profiles.bench import Bench
from hardware_profiles.packing import Packing

_FAR_FACTOR = 3.0
_TONES: dict[str, Tone] = {
    "done": "good",
    "now": "busy",
    "retake": "action",
    "not steady": "action",
    "excluded": "alarm",
    "skipped": "quiet",
}


class PlanGrid(QWidget):
    edits_requested = Signal(list)

    def __init__(self, bench: Bench, packing: Packing, ledger: Ledger) -> None:
        super().__init__()
        self._bench, self._packing, self._ledger = bench, packing, ledger
        self._slots: dict[tuple[int, int], Slot] = {}
        self._current: Slot | None = None
        self.table = QTableWidget()
        self.table.setTabKeyNavigation(False)
        self.table.setAccessibleName("Plan")
        self.table.setFrameShape(QFrame.Shape.NoFrame)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        for header in (self.table.horizontalHeader(), self.table.verticalHeader()):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setHighlightSections(False)
        width = self.fontMetrics().horizontalAdvance("_excluded_")
        self.table.horizontalHeader().setMinimumSectionSize(width)
        self.table.itemSelectionChanged.connect(self._follow_selection)
        self._bold = self.table.font()
        self._bold.setBold(True)
        self.about = set_role(label(), "muted")
        self.warnings = set_role(label(), "problem")
        self.skip_button = button("Skip", lambda: self._decide(self._skips()))
        self.retake_button = button("Retake", lambda: self._decide(self._retakes()))
        self.exclude_button = button("Exclude…", self._ask_to_exclude)
        self.exclusions = QListWidget()
        self.exclusions.setAccessibleName("Exclusions")
        self.exclusions.setMaximumHeight(4 * self.fontMetrics().height())
        self.undo_button = button("Undo this exclusion", self._undo)
        self._excluded = holder(row(self.exclusions, self.undo_button, grow=self.exclusions))
        buttons = row(
            self.skip_button,
            self.retake_button,
            self.exclude_button,
            None,
            button("Exclude a probe…", self._ask_to_exclude_probe),
            button("Add a flow…", self._ask_for_flow),
            button("Add a depth…", self._ask_for_depth),
        )
        cells = column(self.table, None, self.about, margin=10)
        cells.setStretch(0, 1000)
        grid = card(cells)
        self.setLayout(column(grid, self.warnings, buttons, self._excluded, grow=grid))
        self._fill()

    def show_plan(self, ledger: Ledger, current: Slot | None) -> None:
        if ledger is not self._ledger or current != self._current:
            if ledger.plan != self._ledger.plan:
                self.table.clearSelection()  # the cells move
            self._ledger, self._current = ledger, current
            self._fill()

    def cell(self, slot: Slot) -> QTableWidgetItem | None:
        return next((self.table.item(*at) for at, it in self._slots.items() if it == slot), None)

    def _fill(self) -> None:
        ledger, table = self._ledger, self.table
        columns = list(product(ledger.plan.depths_mm, ledger.marks_deg))
        self._slots = {
            (down, across): Slot(depth_mm, reynolds, angle_deg)
            for down, reynolds in enumerate(ledger.plan.reynolds)
            for across, (depth_mm, angle_deg) in enumerate(columns)
        }
        table.setRowCount(len(ledger.plan.reynolds))
        table.setColumnCount(len(columns))
        table.setMaximumHeight((3 + 5 * table.rowCount()) * self.fontMetrics().height())
        table.setVerticalHeaderLabels([f" Re {it:g} " for it in ledger.plan.reynolds])
        table.setHorizontalHeaderLabels([f"{mm:g} mm\n{angle:g}°" for mm, angle in columns])
        for place, slot in self._slots.items():
            word = self._word(slot)
            item = QTableWidgetItem(word)
            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            if word in _TONES:
                item.setBackground(QBrush(tone_colour(_TONES[word], 130 if word == "now" else 70)))
            if word == "now":
                item.setFont(self._bold)
            table.setItem(*place, item)
        self.exclusions.clear()
        self.exclusions.addItems(
            [f"Excluded {it.subject}: {it.reason}" for it in ledger.exclusions]
        )
        self.exclusions.setCurrentRow(0)
        self._excluded.setVisible(bool(ledger.exclusions))
        self.warnings.setText(" ".join(plan_warnings(self._bench, self._packing, ledger.wanted)))
        self.warnings.setVisible(bool(self.warnings.text()))
        self._follow_selection()

    def _word(self, slot: Slot) -> str:
        state = self._ledger.state(slot)
        if slot == self._current and slot in self._ledger.todo:
            return "now"
        if state == "done" and self._ledger.recordings[slot].was_steady is False:
            return "not steady"
        return state

    def _selected(self, *states: str) -> list[Slot]:
        slots = (self._slots[it.row(), it.column()] for it in self.table.selectedIndexes())
        return [slot for slot in slots if not states or self._ledger.state(slot) in states]

    def _skips(self) -> list[Edit]:
        return [Decision("skip", slot) for slot in self._selected("to do", "retake")]

    def _retakes(self) -> list[Edit]:
        return [Decision("retake", it) for it in self._selected("done", "excluded", "skipped")]

    def _follow_selection(self) -> None:
        slots = self._selected()
        self.skip_button.setEnabled(bool(self._skips()))
        self.retake_button.setEnabled(bool(self._retakes()))
        is_undo = slots and slots == self._selected("skipped")
        self.retake_button.setText("Undo skip" if is_undo else "Retake")
        self.exclude_button.setEnabled(bool(self._selected("done")))
        text = "Select profiles to skip, retake or exclude. Nothing is ever deleted."
        if len(slots) == 1 and (recording := self._ledger.recordings.get(slots[0])):
            how = "imported" if recording.was_steady is None else "recorded"
            text = (
                f"{slots[0]}: {how} {recording.utc.astimezone():%a %d %b %H:%M}, at Re "
                f"{recording.actual_reynolds:.0f} and {recording.measured_depth_mm:g} mm."
            )
        self.about.setText(text)

    def _decide(self, edits: Sequence[Edit]) -> None:
        self.edits_requested.emit(list(edits))

    def _undo(self) -> None:
        exclusion = self._ledger.exclusions[self.exclusions.currentRow()]
        self._decide([replace(exclusion, kind="include", reason="")])

    def _ask_to_exclude(self) -> None:
        slots = self._selected("done")
        what = str(slots[0]) if len(slots) == 1 else f"these {len(slots)} profiles"
        self._ask_why(what, [], lambda why: [Decision("exclude", it, None, why) for it in slots])

    def _ask_to_exclude_probe(self) -> None:
        probe, scope = QComboBox(), QComboBox()
        probe.addItems([self._bench.channel_name(number) for number in self._bench.watched])
        scopes: list[Sequence[Slot | None]] = [[None]]
        scope.addItem("Every profile")
        if slots := self._selected("done"):
            scopes.append(slots)
            scope.addItem("The selected profiles")

        def exclusions(why: str) -> list[Edit]:
            number = self._bench.watched[probe.currentIndex()]
            return [Decision("exclude", it, number, why) for it in scopes[scope.currentIndex()]]

        self._ask_why("a probe", [("&Probe", probe), ("&In", scope)], exclusions)

    def _ask_why(
        self, what: str, rows: list[tuple[str, QWidget]], edits: Callable[[str], list[Edit]]
    ) -> None:
        reason = QLineEdit()

        def submit() -> str | None:
            if not reason.text().strip():
                return "Give a reason. The report will show it."
            self._decide(edits(reason.text()))
            return None

        text = f"Leave {what} out of the fit. The readings stay in the file, and you can undo this."
        Form(self, text, [*rows, ("&Reason", reason)], "Exclude", submit)

    def _ask_for_flow(self) -> None:
        planned = self._ledger.wanted.reynolds
        self._ask_to_add("Add a flow at every depth.", "&Reynolds number", AddFlow, planned)

    def _ask_for_depth(self) -> None:
        planned = self._ledger.wanted.depths_mm
        self._ask_to_add("Add a bed depth at every flow.", "&Depth, mm", AddDepth, planned)

    def _ask_to_add(
        self, text: str, name: str, edit: Callable[[float], Edit], planned: Sequence[float]
    ) -> None:
        field, doubted = QLineEdit(), set[float]()

        def submit() -> str | None:
            value = parse_value(field.text())
            is_near = min(planned) / _FAR_FACTOR < value < max(planned) * _FAR_FACTOR
            if value > 0 and not is_near and value not in doubted:
                doubted.add(value)
                return f"{value:g} is far from the planned ones. Press Add again if it is right."
            self._decide([edit(value)])
            return None

        Form(self, text, [(name, field)], "Add", submit)
