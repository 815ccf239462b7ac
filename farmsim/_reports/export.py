"""Writing a plan as driver sheets or as routes."""

from pathlib import Path

from farmsim._files.atomic import check_writable, replacing
from farmsim._files.formats import PathLike
from farmsim._model.errors import InputError
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._reports.exports import routes, tables
from farmsim._reports.view import View


def _write_xlsx(view: View, path: Path) -> None:
    from farmsim._reports.exports.workbook import write_xlsx

    write_xlsx(view, path)


def _write_pdf(view: View, path: Path) -> None:
    from farmsim._reports.figures.document import write_sheets

    write_sheets(view, path)


def _write_html(view: View, path: Path) -> None:
    from farmsim._reports.page.render import render_sheets

    path.write_text(render_sheets(view), encoding="utf-8")


def _write_isoxml(view: View, path: Path) -> None:
    from farmsim._reports.exports.isoxml import write_isoxml

    write_isoxml(view, path)


_WRITERS = {
    ".csv": tables.write_csv,
    ".xlsx": _write_xlsx,
    ".pdf": _write_pdf,
    ".html": _write_html,
    ".geojson": routes.write_geojson,
    ".kml": routes.write_kml,
    ".gpx": routes.write_gpx,
    ".zip": _write_isoxml,
}


def write_export(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    path: PathLike,
    *,
    day_start: str | None = None,
) -> Outcome:
    """Write sheets (.csv, .xlsx, .pdf, .html), routes (.geojson, .kml, .gpx) or ISOXML (.zip).

    Returns the outcome. An infeasible plan is written too. KML, GPX and ISOXML need longitudes and
    latitudes.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: an export's name must end in one of {', '.join(_WRITERS)}")
    check_writable(path)
    view = View(scenario, plan, day_start)
    if suffix in (".kml", ".gpx", ".zip") and not view.ground.geographic:
        kind = "ISOXML" if suffix == ".zip" else suffix[1:].upper()
        raise InputError(
            f"{path}: {kind} needs longitudes and latitudes, and this scenario has "
            "none; export .csv, .xlsx or .geojson, or make the scenario with `farmsim import`"
        )
    if suffix == ".geojson" and view.ground.schematic:
        raise InputError(
            f"{path}: this scenario has distances but no positions; export .csv or .xlsx"
        )
    with replacing(path) as draft:
        _WRITERS[suffix](view, draft)
    return view.outcome
