"""The files to hand out. Each is made when it is asked for, by the report's own writers."""

import re
import tempfile
from pathlib import Path
from threading import Lock

from farmsim._model.errors import InputError
from farmsim._planning.folder import SHEETS
from farmsim._reports.export import write_export
from farmsim._reports.page.render import render_sheets
from farmsim._reports.report import write_report
from farmsim._reports.view import View

_EXPORTS = (*SHEETS, "TASKDATA.zip", "routes.gpx", "routes.kml")
_DRAWING = Lock()  # Matplotlib's settings are shared by all threads.


def phone_page_name(tag: str, who: str) -> str:
    """Such as "S1 Driver A.html"."""
    return " ".join([tag, *re.findall(r"\w+", who)])[:60].strip() + ".html"


def make(view: View, name: str) -> bytes | None:
    """The file of that name, if there is one."""
    for driver in view.drivers:
        if name == phone_page_name(driver.tag, driver.person or driver.label):
            return render_sheets(view, driver).encode()
    if name not in (*_EXPORTS, "report.html"):
        return None
    with _DRAWING, tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / name
        try:
            (write_report if name == "report.html" else write_export)(
                view.scenario, view.plan, path
            )
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
        return path.read_bytes()
