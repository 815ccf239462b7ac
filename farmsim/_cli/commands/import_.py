"""`farmsim import`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from farmsim._cli import flags
from farmsim._cli.output import check_output, note, print_json
from farmsim._reports.words import printable

FieldFile = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="CSV, xlsx, GeoJSON, shapefile, GeoPackage, KML, KMZ, geodatabase, zip or VRPLIB.",
    ),
]
Farm = Annotated[
    Path | None, Option(metavar="FARM.toml", help="These flags in a file; flags override it.")
]

_FLAGS = {
    "depot": ("LAT,LON", "The yard. X,Y for a list with x and y."),
    "rate": ("QUANTITY", 'The application rate: "15 gal/ac", "150 L/ha".'),
    "tank": ("QUANTITY", 'A sprayer\'s tank: "4500 L". Volumes are written in its unit.'),
    "tanker": ("QUANTITY", "A tanker's tank. [default: 6000 gal]"),
    "sprayers": ("N", "The number of sprayers. [default: 1]"),
    "tankers": ("N", "The number of tankers. [default: 1]"),
    "work_rate": ("QUANTITY", "Area covered while spraying. [default: 130 ac/h]"),
    "speed": ("QUANTITY", "Speed between fields. [default: 25 mph]"),
    "tanker_speed": ("QUANTITY", "The tankers' speed. [default: --speed]"),
    "refill_time": ("QUANTITY", "Filling a sprayer from a tanker. [default: 7 min]"),
    "reload_time": ("QUANTITY", "Filling a tanker at the depot. [default: 30 min]"),
    "hours": ("HOURS", "The length of the day. [default: finish as early as possible]"),
    "day_start": ("HH:MM", "The clock time at which the day begins."),
    "objective": ("total|makespan|travel", "[default: total with --hours, else makespan]"),
    "name": ("TEXT", "The scenario's name. [default: the file's]"),
    "roads": ("FILE", "Roads, as GIS lines or OSMnx GraphML. [default: straight lines]"),
    "roads_layer": ("NAME", "The layer to read from the roads file."),
    "detour": ("FACTOR", "Without roads, multiply straight distances by this."),
    "max_distance": ("QUANTITY", "Refuse a field further from the depot. [default: 150 km]"),
    "where": ("COLUMN=VALUE", "Keep matching fields; also != < <= > >=. Repeatable."),
    "layer": ("NAME", 'The layer or sheet to read; "*" reads all layers.'),
    "id_column": ("COLUMN", "The fields' ids."),
    "name_column": ("COLUMN", "The fields' names."),
    "lat_column": ("COLUMN", "Latitudes, or y with --crs or --xy-unit."),
    "lon_column": ("COLUMN", "Longitudes, or x with --crs or --xy-unit."),
    "area_column": ("COLUMN", "The fields' areas. [default for polygons: measured]"),
    "area_unit": ("UNIT", "The unit of the area column: ha, ac, m2."),
    "rate_column": ("COLUMN", "A rate per field or zone; those with 0 are skipped."),
    "rate_unit": ("UNIT", "The unit of the rate column: L/ha, gal/ac."),
    "demand_column": ("COLUMN", "A volume per field, in place of area x rate."),
    "demand_unit": ("UNIT", "The unit of the demand column. [default: that of --tank]"),
    "crs": ("CRS", "The coordinate system of FILE, such as EPSG:32611."),
    "xy_unit": ("UNIT", "x and y are on a local plane, in this unit: m, km, ft, mi."),
    "swap_axes": ("", "FILE has latitude and longitude the wrong way round."),
    "decimal": ("point|comma", "The decimal mark of FILE."),
    "encoding": ("NAME", "The text encoding of FILE, such as cp1250."),
    "attribution": ("TEXT", "The credit to print on maps. [default: the files' own]"),
}


def with_import_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Declare the flags that `import` and `plan` share, which arrive as `**options`."""
    kinds: dict[str, Any] = {"where": list[str] | None, "swap_axes": bool | None}
    shared = []
    for key, (metavar, text) in _FLAGS.items():
        option = Option("--" + key.replace("_", "-"), metavar=metavar, help=text)
        annotation = Annotated[kinds.get(key, str | None), option]  # type: ignore[valid-type]
        shared.append(
            inspect.Parameter(
                key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    *own, _ = inspect.signature(function).parameters.values()
    function.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    function.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
    return function


@with_import_flags
def command(
    file: FieldFile,
    out: Annotated[
        Path | None, Option(metavar="SCENARIO", help="The file to write. [default: only check]")
    ] = None,
    farm: Farm = None,
    json: flags.Json = False,
    **options: Any,
) -> None:
    """Turn a field list, field boundaries or a VRPLIB file into a scenario."""
    from farmsim._importers.farm import gather
    from farmsim._importers.importing import read
    from farmsim._model.files import save_scenario

    settings = gather(farm, options)
    check_output(out, file, farm, settings.text("roads"))
    imported = read(file, settings)
    if out:
        save_scenario(imported.scenario, out)
    if json:
        print_json(imported.to_dict())
    else:
        print("\n".join(map(printable, imported.lines())), flush=True)
    note(f"Wrote {out}" if out else "Nothing was written; add --out SCENARIO.json to keep it.")
