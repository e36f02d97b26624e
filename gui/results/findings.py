"""The list of data faults, exclusions and advice, each under its own heading."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QAbstractTextDocumentLayout, QColor, QPainter, QTextDocument
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from daq.campaign.ledger import Decision
from fitting.findings import Finding
from gui.results.series import with_subscripts
from gui.results.shown import Shown

_FAULT, _NEUTRAL, _ADVICE = QColor("#d55e00"), QColor("#8a8a8a"), QColor("#3b8fd0")
_INDENT_PX = 12


@dataclass(frozen=True)
class _Row:
    title: str
    text: str = ""
    stripe: QColor | None = None
    subject: Finding | Decision | None = None
    key: Hashable = None
    """Outlasts the changes of measured Re that each new profile brings."""


class FindingList(QListWidget):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[_Row] = []
        self.setAccessibleName("Findings")
        self.setItemDelegate(_RowPainter(self))
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWordWrap(True)
        self.itemSelectionChanged.connect(self.chosen)
        self.itemClicked.connect(self.chosen)
        self.itemActivated.connect(self.chosen)

    @property
    def subject(self) -> Finding | Decision | None:
        return next((self.rows[self.row(item)].subject for item in self.selectedItems()), None)

    def present(self, shown: Shown) -> None:
        keys = [self.rows[self.row(item)].key for item in self.selectedItems()]
        position = self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        self.rows = list(_rows(shown))
        for row in self.rows:
            item = QListWidgetItem(f"{row.title}: {row.text}" if row.text else row.title, self)
            if row.subject is None:
                item.setFlags(Qt.ItemFlag.NoItemFlags)
            elif row.key in keys:
                self.setCurrentItem(item)
        self.blockSignals(False)
        self.doItemsLayout()
        self.verticalScrollBar().setValue(position)


def _rows(shown: Shown) -> Iterator[_Row]:
    faults = [finding for finding in shown.findings if finding.is_fault]
    advice = [finding for finding in shown.findings if not finding.is_fault]
    yield _Row(f"Data faults ({len(faults)})" if faults else "No data faults found")
    yield from (_finding_row(shown, finding) for finding in faults)
    if exclusions := shown.ledger.exclusions if shown.ledger else []:
        yield _Row(f"Excluded ({len(exclusions)})")
        for it in exclusions:
            yield _Row(_sentence(it.subject), it.reason, _NEUTRAL, it, it)
    if advice:
        yield _Row(f"Advice ({len(advice)})")
        yield from (_finding_row(shown, finding) for finding in advice)


def _finding_row(shown: Shown, finding: Finding) -> _Row:
    place, _, text = finding.message.partition(": ")
    slots = shown.slots_of(finding)
    is_bed = finding.is_fault and finding.depth_mm is not None
    if is_bed and shown.ledger and any(slot in shown.ledger.todo for slot in slots):
        place += " (retake planned)"
    where = {
        (finding.reynolds and slot.reynolds, finding.depth_mm and slot.depth_mm) for slot in slots
    }
    key = (finding.kind, frozenset(where), finding.angle_deg, finding.ring, finding.column)
    return _Row(place, _sentence(text), _FAULT if finding.is_fault else _ADVICE, finding, key)


def _sentence(text: str) -> str:
    """With a capital, unless it starts with a symbol such as k_r."""
    return text if text[1:2] == "_" else text[:1].upper() + text[1:]


class _RowPainter(QStyledItemDelegate):
    """The place in bold above the wrapped words, which a plain list cannot do."""

    def __init__(self, view: FindingList) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(  # noqa: N802
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        return self._document(self._view.rows[index.row()]).size().toSize() + QSize(0, 4)

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        row, palette = self._view.rows[index.row()], self._view.palette()
        box = QRectF(self._view.visualRect(index))
        state: QStyle.StateFlag = option.state
        painter.save()
        if state & (QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_HasFocus):
            tint = palette.highlight().color()
            tint.setAlpha(60 if state & QStyle.StateFlag.State_Selected else 20)
            painter.fillRect(box, tint)
        if row.stripe:
            painter.fillRect(QRectF(box.x() + 7, box.y() + 7, 3, box.height() - 14), row.stripe)
        painter.translate(box.x() + (_INDENT_PX if row.stripe else 2), box.y() + 2)
        context = QAbstractTextDocumentLayout.PaintContext()
        context.palette = palette
        self._document(row).documentLayout().draw(painter, context)
        painter.restore()

    def _document(self, row: _Row) -> QTextDocument:
        title = f"<b>{with_subscripts(row.title)}</b>"
        self._last = document = QTextDocument()  # its layout does not keep it alive
        document.setDefaultFont(self._view.font())
        document.setHtml(
            f"{title}<br>{with_subscripts(row.text)}" if row.subject else f"<big>{title}</big>"
        )
        document.setTextWidth(self._view.viewport().width() - _INDENT_PX)
        return document
