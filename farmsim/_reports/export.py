"""Writing a plan as driver sheets or as routes."""

from pathlib import Path

from farmsim._model.atomic import check_writable, replacing
from farmsim._model.errors import InputError
from farmsim._model.files import PathLike
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._reports.exports import routes, tables
from farmsim._reports.view import View

_WRITERS = {
    ".csv": tables.write_csv,
    ".xlsx": tables.write_xlsx,
    ".geojson": routes.write_geojson,
    ".kml": routes.write_kml,
    ".gpx": routes.write_gpx,
}


def write_export(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    path: PathLike,
    *,
    day_start: str | None = None,
) -> Outcome:
    """Write driver sheets (.csv, .xlsx) or routes (.geojson, .kml, .gpx); return the outcome.

    An infeasible plan is written too. KML and GPX need longitudes and latitudes.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: an export's name must end in one of {', '.join(_WRITERS)}")
    check_writable(path)
    view = View(scenario, plan, day_start)
    if suffix in (".kml", ".gpx") and not view.ground.geographic:
        raise InputError(
            f"{path}: {suffix[1:].upper()} needs longitudes and latitudes, and this scenario has "
            "none; export .csv, .xlsx or .geojson, or make the scenario with `farmsim import`"
        )
    if suffix == ".geojson" and view.ground.schematic:
        raise InputError(
            f"{path}: this scenario has distances but no positions; export .csv or .xlsx"
        )
    with replacing(path) as draft:
        _WRITERS[suffix](view, draft)
    return view.outcome
