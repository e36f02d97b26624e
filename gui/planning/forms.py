"""Parts of the pages that are filled in: fields, tables and choosers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from daq.failures import EXPLAINED_ERRORS
from gui.kit.text import label

_WIDEST_PAGE_LINES = 84


class FormError(Exception):
    """What is missing or wrong in a form, in an operator's words."""


@contextmanager
def in_field(name: str) -> Iterator[None]:
    """Says which field an error is about."""
    try:
        yield
    except EXPLAINED_ERRORS as error:
        raise FormError(f"{name}: {error}") from error


def page_layout(page: QWidget) -> QVBoxLayout:
    """Centred, and no wider than reads well."""
    content = QWidget()
    content.setMaximumWidth(_WIDEST_PAGE_LINES * page.fontMetrics().height())
    outer = QHBoxLayout(page)
    outer.setContentsMargins(0, 0, 0, 0)
    outer.addWidget(content)
    layout = QVBoxLayout(content)
    layout.setContentsMargins(24, 16, 24, 16)
    layout.setSpacing(12)
    return layout


def scrolling(*parts: QWidget | QFormLayout) -> QScrollArea:
    """A column that scrolls on a small screen, rather than clip or stretch the window."""
    content = QWidget()
    layout = QVBoxLayout(content)
    layout.setContentsMargins(0, 0, 4, 0)
    layout.setSpacing(10)
    for part in parts:
        if isinstance(part, QWidget):
            layout.addWidget(part)
        else:
            layout.addLayout(part)
    layout.addStretch()
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    area.viewport().setAutoFillBackground(False)
    content.setAutoFillBackground(False)
    return area


def new_form() -> QFormLayout:
    form = QFormLayout()
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    form.setHorizontalSpacing(14)
    form.setVerticalSpacing(8)
    return form


def add_field(form: QFormLayout, caption: str, field: QWidget, *beside: QWidget) -> None:
    name = label(caption, wrap=False)
    name.setBuddy(field)
    field.setAccessibleName(caption.replace("&", ""))
    form.addRow(name, row(field, *beside, stretches=0) if beside else field)


def row(*widgets: QWidget, stretches: int | None = None) -> QWidget:
    """Side by side. Spare room goes to the widget at index `stretches`, or else to the end."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for index, widget in enumerate(widgets):
        layout.addWidget(widget, int(index == stretches))
    if stretches is None:
        layout.addStretch()
    return holder


def column(*widgets: QWidget, gap_below: int = 0) -> QWidget:
    holder = QWidget()
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, gap_below)
    for widget in widgets:
        layout.addWidget(widget)
    return holder


def narrow_box() -> QComboBox:
    """One that a long entry does not widen."""
    box = QComboBox(minimumContentsLength=16)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


class ReadOnlyTable(QTableWidget):
    def __init__(self, *header: str) -> None:
        super().__init__(0, len(header))
        self.setHorizontalHeaderLabels(list(header))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)

    def fill(self, rows: Sequence[Sequence[str]]) -> None:
        self.setRowCount(len(rows))
        for index, cells in enumerate(rows):
            for place, text in enumerate(cells):
                self.setItem(index, place, QTableWidgetItem(text))


def ask_for_path(
    parent: QWidget, title: str, start: Path, then: Callable[[Path], object], *, is_folder: bool
) -> QFileDialog:
    """A folder, or a file to save. Returns at once, and leaves the window usable."""
    dialog = QFileDialog(parent, title, str(start))
    if is_folder:
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    else:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)  # those of the system are modal
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.show()
    return dialog
