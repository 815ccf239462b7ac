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
        help="A field list (CSV, xlsx, xls, ods), boundaries (GIS, KML, GPX), ISOXML, a zip or "
        "folder of those, or a VRPLIB or Solomon instance.",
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
    "day_start": ("HH:MM", "The clock time at which the day begins. [default: 06:00]"),
    "fields": ("whole|parts", "Whole fields with gates and job columns, or half-tank parts."),
    "setup_time": ("QUANTITY", "Added to every field: unfolding, checks, the record."),
    "reserve": ("QUANTITY", 'What stays in a tank: "150 L", or "5%" of the smallest.'),
    "yard_fill": ("QUANTITY", "Sprayers may fill themselves at the yard, in this time."),
    "station": ("LAT,LON,QUANTITY", "Another fill point, and its fill time. Repeatable."),
    "cleanout_time": ("QUANTITY", "Cleaning a sprayer between products."),
    "until": ("HH:MM", "The day's end. What does not fit is left out, least urgent first."),
    "date": ("YYYY-MM-DD", "The day to plan. [default: today]"),
    "gates": ("FILE", "Points at the fields' gates. [default: nearest a road or the yard]"),
    "jobs": ("FILE", "A job list that names the fields of FILE."),
    "customer_column": ("COLUMN", "Each job's customer."),
    "product_column": ("COLUMN", "Each job's product or tank mix."),
    "priority_column": ("COLUMN", "1 before 2, A before B, or urgent, high, normal, low."),
    "earliest_column": ("COLUMN", "The earliest start: a date, a time or both."),
    "deadline_column": ("COLUMN", "The latest end: a date, a time or both."),
    "sprayer_column": ("COLUMN", "The sprayers that may take a job."),
    "driver_column": ("COLUMN", "The drivers who may take a job."),
    "notes_column": ("COLUMN", "Notes for the driver."),
    "ignore_column": ("COLUMN", "Do not read this column. Repeatable."),
    "date_order": ("dmy|mdy", "Whether 03/04/2027 is in April or in March."),
    "overlaps": ("once|inner|keep", "Spray shared ground once, drop outlines, or spray it twice."),
    "objective": ("total|makespan|travel", "[default: makespan; in parts, total with --hours]"),
    "name": ("TEXT", "The scenario's name. [default: the file's]"),
    "roads": ("FILE", "Roads, as GIS lines, OSM or OSMnx GraphML. [default: straight lines]"),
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
    "rounding": ("RULE", "VRPLIB distances: nearest, down, up, dimacs, none. [default: by FILE]"),
}


def with_import_flags(function: Callable[..., None]) -> Callable[..., None]:
    """Declare the flags that `import` and `plan` share, which arrive as `**options`."""
    kinds: dict[str, Any] = dict.fromkeys(("where", "station", "ignore_column"), list[str] | None)
    kinds["swap_axes"] = bool | None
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
    from farmsim._files.formats import save_scenario
    from farmsim._importers.farm import gather
    from farmsim._importers.importing import read

    settings = gather(farm, options)
    check_output(out, file, farm, *settings.inputs())
    imported = read(file, settings)
    if out:
        save_scenario(imported.scenario, out)
    if json:
        print_json(imported.to_dict())
    else:
        print("\n".join(map(printable, imported.lines())), flush=True)
    note(f"Wrote {out}" if out else "Nothing was written; add --out SCENARIO.json to keep it.")
