"""Retake, exclude or restore whatever the operator is looking at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from daq.campaign.ledger import Decision
from daq.campaign.plan import Slot
from fitting.findings import Finding
from gui.kit.text import button, label
from gui.results.shown import Shown


@dataclass(frozen=True)
class Target:
    """Whole profiles, or one channel in them. With no slots, a channel in every profile."""

    name: str
    slots: tuple[Slot, ...] = ()
    channel: int | None = None


def profile_targets(slots: Sequence[Slot]) -> list[Target]:
    """The profiles of one bed: together, and each alone."""
    each = [Target(str(slot), (slot,)) for slot in slots]
    if len(slots) < 2:
        return each
    angles = "both angles" if len(slots) == 2 else "every angle"
    return [Target(f"{str(slots[0]).rpartition(', ')[0]}, {angles}", tuple(slots)), *each]


def finding_targets(shown: Shown, finding: Finding) -> list[Target]:
    slots = [] if finding.depth_mm is None else shown.slots_of(finding)
    targets = profile_targets(slots)
    if finding.ring is None or finding.column is None:
        return targets
    channel, name = shown.channel(finding.ring, finding.column), "Channel {} in {}"
    targets += [Target(name.format(channel, slot), (slot,), channel) for slot in slots]
    return [*targets, Target(name.format(channel, "every profile"), (), channel)]


class Remedies(QWidget):
    edit_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._targets: list[Target] = []
        self._waiting: Sequence[Slot] = ()
        self._exclusion: Decision | None = None
        self.target_box = QComboBox()
        self.target_box.setAccessibleName("What to retake or exclude")
        self.target_box.setMinimumContentsLength(10)
        self.target_box.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.retake_button = button("Retake", self._retake)
        self.reason_edit = QLineEdit(placeholderText="Reason for excluding it")
        self.reason_edit.setAccessibleName("Reason for excluding it")
        self.exclude_button = button("Exclude", self._exclude)
        self.restore_button = button("Undo this exclusion", self._restore)
        self.remark = label()
        self.target_box.currentIndexChanged.connect(self._enable)
        self.reason_edit.textChanged.connect(self._enable)

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setColumnStretch(0, 1)
        layout.addWidget(self.target_box, 0, 0, 1, 2)
        layout.addWidget(self.retake_button, 1, 0, 1, 2)
        layout.addWidget(self.reason_edit, 2, 0)
        layout.addWidget(self.exclude_button, 2, 1)
        layout.addWidget(self.restore_button, 3, 0, 1, 2)
        layout.addWidget(self.remark, 4, 0, 1, 2)

    def offer(
        self,
        targets: Sequence[Target] = (),
        *,
        waiting: Sequence[Slot] = (),
        exclusion: Decision | None = None,
        remark: str = "",
    ) -> None:
        """A half-typed reason survives as long as the targets stay the same."""
        self._waiting, self._exclusion = waiting, exclusion
        if list(targets) != self._targets:
            self._targets = list(targets)
            self.target_box.clear()
            self.target_box.addItems([target.name for target in targets])
            self.reason_edit.clear()
        for widget in (self.target_box, self.retake_button, self.reason_edit, self.exclude_button):
            widget.setVisible(bool(targets))
        self.restore_button.setVisible(exclusion is not None)
        self.remark.setText(remark)
        self.remark.setVisible(bool(remark))
        self._enable()

    @property
    def _target(self) -> Target:
        index = self.target_box.currentIndex()
        return self._targets[index] if 0 <= index < len(self._targets) else Target("")

    def _enable(self) -> None:
        slots = self._target.slots
        is_waiting = bool(slots) and all(slot in self._waiting for slot in slots)
        self.retake_button.setText("Retake planned" if is_waiting else "Retake")
        self.retake_button.setEnabled(bool(slots) and not is_waiting)
        self.exclude_button.setEnabled(bool(self.reason_edit.text().strip()))

    def _retake(self) -> None:
        for slot in [slot for slot in self._target.slots if slot not in self._waiting]:
            self.edit_requested.emit(Decision("retake", slot))

    def _exclude(self) -> None:
        target, reason = self._target, self.reason_edit.text().strip()
        self.reason_edit.clear()
        for slot in target.slots or (None,):
            self.edit_requested.emit(Decision("exclude", slot, target.channel, reason))

    def _restore(self) -> None:
        if self._exclusion:
            self.edit_requested.emit(replace(self._exclusion, kind="include", reason=""))
