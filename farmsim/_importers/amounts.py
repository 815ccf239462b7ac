"""How large each field is, how much it needs and how long it takes."""

import logging
import math
from collections.abc import Sequence

from farmsim._importers.columns import Numbers, filled, find_column, several
from farmsim._importers.headers import meaning, with_role
from farmsim._importers.numbers import split_quantity
from farmsim._importers.records import Notes, Records, Row, listing
from farmsim._importers.settings import Settings
from farmsim._importers.units import Unit, find_unit, unit
from farmsim._model.errors import InputError


class Amounts:
    """The columns and flags that give areas (m2), volumes (L) and spraying times (min)."""

    def __init__(self, records: Records, settings: Settings, polygons: bool, notes: Notes) -> None:
        self._records, self._settings, self._polygons = records, settings, polygons
        bare = "" if "rate_unit" in settings.files else settings.text("rate_unit")
        self._rate = settings.amount("rate", "rate", bare) if "rate" in settings else None
        self._areas = self._numbers(self._area_column())
        self._rates = self._numbers(find_column(records, settings, "rate_column"))
        by_area = (self._rate or self._rates) and (polygons or self._areas)
        roles = () if by_area else ("demand",)
        self._demands = self._numbers(find_column(records, settings, "demand_column", *roles))
        self._times = self._numbers(
            next(iter(filled(records, with_role(records.headers, "service"))), None)
        )
        self._area_unit = self._areas.unit("area", "area_unit") if self._areas else None
        self._rate_unit = self._rates.unit("rate", "rate_unit") if self._rates else None
        stated = self._demands.unit("volume", "demand_unit") if self._demands else None
        self._demand_unit = stated or settings.quantity("tank", "volume")[1]
        if not by_area and not self._demands:
            raise self._nothing_to_go_by()
        self._flow = bool(find_unit(split_quantity(settings.text("work_rate"))[1], "flow"))
        self._pace = settings.amount("work_rate", "flow" if self._flow else "work rate")
        self._describe(notes)

    def area(self, row: Row, measured: float | None) -> float | None:
        """The area from the column, or else the polygon's."""
        if self._areas is None or (measured is not None and "area_column" not in self._settings):
            return measured
        return self._areas.amount(row, "area", self._area_unit, "area_unit")

    def volume(self, row: Row, area: float | None) -> float | None:
        """What a field needs; None for a point with nothing to go by."""
        if self._demands:
            return self._demands.amount(row, "volume", self._demand_unit, "demand_unit")
        rate = self._rate
        if self._rates and (rate is None or row.cells[self._rates.column] != ""):
            rate = self._rates.amount(row, "rate", self._rate_unit, "rate_unit")
        return None if area is None or rate is None else area * rate

    def minutes(self, row: Row, area: float | None, volume: float) -> float:
        """The time spent spraying."""
        if self._times:
            given = meaning(self._times.header).unit or unit("min", "time")
            return self._times.amount(row, "time", given, "")
        if self._flow:
            return volume / self._pace
        if area is None and self._rate is None:
            raise InputError(
                f"{self._records.path}: has volumes but no areas, so the spraying time is unknown; "
                'give --rate, or a --work-rate such as "120 L/min", or a service_time column'
            )
        return (volume / (self._rate or 1) if area is None else area) / self._pace

    def is_blank(self, row: Row) -> bool:
        """Whether a row gives no area or volume above 0, as that of the yard would not."""
        cells = (row.cells[each.column] for each in (self._areas, self._demands) if each)
        return all(not str(cell).strip("0.,- ") for cell in cells)

    def display_unit(self) -> Unit:
        """Acres or hectares, whichever the user works in."""
        measured = self._polygons and "area_column" not in self._settings
        if not measured and self._area_unit and self._area_unit.label in ("ac", "ha"):
            return self._area_unit
        return unit("ac" if "gal" in self._settings.text("tank").lower() else "ha", "area")

    def _numbers(self, column: int | None) -> Numbers | None:
        return None if column is None else Numbers(self._records, self._settings, column)

    def _area_column(self) -> int | None:
        records, settings = self._records, self._settings
        if "area_column" in settings:
            return find_column(records, settings, "area_column")
        found = filled(records, with_role(records.headers, "area"))
        found = [i for i in found if meaning(records.headers[i]).unit] or found
        if self._polygons:
            # Only the points among them would need it.
            return found[0] if len(found) == 1 and meaning(records.headers[found[0]]).unit else None
        if len(found) > 1 and not self._agree(found):
            raise several(records, found, "area_column")
        return found[0] if found else None

    def _agree(self, columns: Sequence[int]) -> bool:
        """Whether the columns hold the same areas, in their different units."""
        each = [Numbers(self._records, self._settings, i) for i in columns]
        try:
            for row in self._records.rows:
                areas = [n.amount(row, "area", meaning(n.header).unit, "") for n in each]
                if not math.isclose(min(areas), max(areas), rel_tol=0.005, abs_tol=100):
                    return False
        except InputError:
            return False
        return True

    def _nothing_to_go_by(self) -> InputError:
        records = self._records
        if not (self._polygons or self._areas):
            names = listing([f'"{header}"' for header in records.headers if header], 12)
            return InputError(
                f"{records.path}: no column of areas or volumes among {names or 'none'}; "
                "name one with --area-column or --demand-column"
            )
        rates = [records.headers[i] for i in with_role(records.headers, "rate")]
        return InputError(
            f'{records.path}: no application rate; give --rate, such as "150 L/ha" or "15 gal/ac", '
            f"or --rate-column {rates[0] if rates else 'COLUMN'}"
        )

    def _describe(self, notes: Notes) -> None:
        def column(numbers: Numbers, found: Unit | None) -> str:
            return f'column "{numbers.header}", in {found.label if found else "the units written"}'

        settings, told = self._settings, notes.understood
        if self._polygons and "area_column" not in settings:
            told["Areas"] = "measured from the boundaries (geodesic, WGS84)"
        elif self._areas:
            told["Areas"] = column(self._areas, self._area_unit)
        if self._demands:
            told["Volumes"] = column(self._demands, self._demand_unit)
        elif self._rates:
            rest = f"; {settings.text('rate')} where it is empty" if self._rate else ""
            told["Rate"] = column(self._rates, self._rate_unit) + rest
        else:
            bare = "" if settings.has_unit("rate") else settings.text("rate_unit")
            told["Rate"] = f"{settings.text('rate')} {bare}".strip()
            for i in filled(self._records, with_role(self._records.headers, "rate", "demand")):
                header = self._records.headers[i]
                logging.getLogger("farmsim").warning(
                    '%s: using --rate, not the column "%s"; --%s-column would use that',
                    *(self._records.path, header, meaning(header).role),
                )
        if self._times:
            given = meaning(self._times.header).unit or unit("min", "time")
            told["Spraying times"] = column(self._times, given)
