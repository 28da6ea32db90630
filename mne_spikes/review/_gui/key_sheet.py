"""The sheet that lists the keys."""

from qtpy.QtGui import QKeySequence
from qtpy.QtWidgets import QDialog, QFormLayout, QHBoxLayout, QWidget

from . import style
from .keys import MOUSE, Command

_WORDS = {",": "Comma", ".": "Full stop", "-": "Minus", "+": "Plus"}


class KeySheet(QDialog):
    """The keys by menu, and what the mouse does. Esc closes it."""

    def __init__(self, parent: QWidget, menus: dict[str, list[Command]]):
        super().__init__(parent)
        self.setWindowTitle("Keys")
        sections = {
            title: {_spell(command.keys): command.text for command in commands}
            for title, commands in menus.items()
        } | {"Mouse": MOUSE}
        columns, form = QHBoxLayout(self), None
        columns.setSpacing(30)
        for title, entries in sections.items():
            if form is None or form.rowCount() + len(entries) > 17:
                form = QFormLayout()
                form.setSpacing(6)
                columns.addLayout(form)
            heading = style.plain_label(title)
            heading.setStyleSheet("font-weight: bold")
            form.addRow(heading)
            for keys, text in entries.items():
                form.addRow(
                    style.plain_label(keys, style.CURSOR), style.plain_label(text)
                )


def _spell(keys: str) -> str:
    native = QKeySequence.SequenceFormat.NativeText
    names = (QKeySequence(key).toString(native) for key in keys.split())
    return " or ".join(_WORDS.get(name, name) for name in names)
