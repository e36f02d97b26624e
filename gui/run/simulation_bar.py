"""The simulated bench's speed, operator and faults."""

import math

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QComboBox, QMenu, QWidget

from gui.kit.boxes import row
from gui.kit.text import button, label
from gui.services import Simulation

_SPEEDS = (1.0, 60.0, 600.0, 3000.0, math.inf)


class SimulationBar(QWidget):
    def __init__(self, simulation: Simulation) -> None:
        super().__init__()
        speeds = sorted({*_SPEEDS, simulation.speed})
        self.speed = QComboBox()
        self.speed.setAccessibleName("Speed of the simulation")
        self.speed.addItems([_speed_text(speed) for speed in speeds])
        self.speed.setCurrentIndex(speeds.index(simulation.speed))
        self.speed.currentIndexChanged.connect(lambda index: simulation.set_speed(speeds[index]))
        self.automatic = QCheckBox("Answer the prompts for me")
        self.automatic.setChecked(simulation.is_automatic())
        self.automatic.toggled.connect(simulation.set_automatic)

        self.faults = QMenu(self)
        menus = {"": self.faults}
        for fault in simulation.faults:
            if fault.group not in menus:
                menus[fault.group] = self.faults.addMenu(fault.group)
            action = menus[fault.group].addAction(fault.label.replace("&", "&&"))
            action.setCheckable(not fault.is_momentary)
            action.triggered.connect(
                lambda is_on=False, it=fault: it.turn(is_on or it.is_momentary)
            )
        self.faults.addSeparator()
        self.faults.addAction("Mend everything", self._mend)
        opener = button("Break something  ", lambda: None)
        opener.setMenu(self.faults)
        name = label("Simulator", bold=True, wrap=False)
        self.setLayout(row(name, self.speed, self.automatic, opener, spacing=12))

    def _mend(self) -> None:
        for action in self.faults.findChildren(QAction):
            if action.isChecked():
                action.trigger()


def _speed_text(speed: float) -> str:
    return {1.0: "Real time", math.inf: "As fast as possible"}.get(
        speed, f"{speed:g} times as fast"
    )
