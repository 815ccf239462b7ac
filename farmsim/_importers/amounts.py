"""How large each field is, how much it needs and how long it takes."""

import logging
import math
from collections.abc import Sequence

from farmsim._importers.columns import filled, find_column, several, which_column
from farmsim._importers.headers import ends_in_unit, is_money, meaning, stated, with_role
from farmsim._importers.measures import Measure
from farmsim._importers.numbers import split_quantity
from farmsim._importers.questions import asking
from farmsim._importers.records import Notes, Records, Row, listing
from farmsim._importers.settings import Settings
from farmsim._importers.spray import check_gallons, doubt_about_volumes, is_surely_spray, is_thin
from farmsim._importers.times import find_times
from farmsim._importers.units import Unit, find_unit, unit
from farmsim._model.errors import InputError

_log = logging.getLogger("farmsim")
_SAMPLE = 1_000


class Amounts:
    """The columns and flags that give areas (m2), volumes (L) and spraying times (min)."""

    def __init__(self, records: Records, settings: Settings, polygons: bool, notes: Notes) -> None:
        self._records, self._settings, self._polygons = records, settings, polygons
        self._measured = polygons and "area_column" not in settings
        bare = "" if "rate_unit" in settings.files else settings.text("rate_unit")
        self._rate = settings.amount("rate", "rate", bare) if "rate" in settings else None
        own_rates = ["rate"] if records.tasks else []
        self._rates = self._measure(
            find_column(records, settings, "rate_column", *own_rates), "rate"
        )
        self._areas = self._measure(self._area_column(), "area")
        self._demands = self._measure(self._demand_column(notes), "demand")
        if not self._demands and not self._goes_by_area():
            raise self._nothing_to_go_by()
        self._times = find_times(records, settings, notes)
        self._flow = bool(find_unit(split_quantity(settings.text("work_rate"))[1], "flow"))
        self._pace = settings.amount("work_rate", "flow" if self._flow else "work rate")
        check_gallons(records, settings, filter(None, (self._rates, self._demands)))
        self._check_thickness()
        self._describe(notes)

    def area(self, row: Row, measured: float | None) -> float | None:
        """The area from the column, or else the polygon's."""
        if self._areas is None or (measured is not None and self._measured):
            return measured
        return self._areas.amount(row)

    def rate(self, row: Row) -> float | None:
        """Litres a square metre, from the column or else from --rate."""
        if self._rates and row.cells[self._rates.column] != "":
            return self._rates.amount(row)
        if self._rates and self._rate is None and not self._records.tasks:
            return self._rates.amount(row)  # which says that the cell is empty
        return self._rate

    def volume(self, row: Row, area: float | None) -> float | None:
        """What a field needs; None for one with nothing to go by."""
        if self._demands:
            return self._demands.amount(row)
        rate = self.rate(row)
        return None if area is None or rate is None else area * rate

    def minutes(self, row: Row, area: float | None, volume: float) -> float:
        """The time spent spraying."""
        if self._times:
            return self._times.minutes(row)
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
        own = self._areas.unit if self._areas and not self._measured else None
        if own and own.label in ("ac", "ha"):
            return own
        return unit("ac" if "gal" in self._settings.text("tank").lower() else "ha", "area")

    def _measure(self, column: int | None, role: str) -> Measure | None:
        if column is None:
            return None
        default = self._settings.quantity("tank", "volume")[1] if role == "demand" else None
        return Measure(self._records, self._settings, column, role, default)

    def _goes_by_area(self) -> bool:
        return bool((self._rate or self._rates) and (self._polygons or self._areas))

    def _area_column(self) -> int | None:
        records, settings = self._records, self._settings
        if "area_column" in settings:
            return find_column(records, settings, "area_column")
        found = filled(records, with_role(records.headers, "area"))
        found = [i for i in found if not is_money(records.headers[i])]
        certain = [i for i in found if stated(records.headers[i], "area").unit]
        if self._polygons:
            # Only the points among them would need it.
            return certain[0] if len(certain) == 1 else None
        return self._one_of(certain or found)

    def _one_of(self, areas: Sequence[int]) -> int | None:
        if len(areas) > 1 and not self._agree(areas):
            raise several(self._records, areas, "area_column")
        return areas[0] if areas else None

    def _agree(self, columns: Sequence[int]) -> bool:
        """Whether the columns hold the same areas, in their different units."""
        plain = Settings({k: v for k, v in self._settings.values.items() if k != "area_unit"})
        try:
            each = [Measure(self._records, plain, i, "area") for i in columns]
            for row in self._records.rows:
                areas = [measure.amount(row) for measure in each]
                if not math.isclose(min(areas), max(areas), rel_tol=0.005, abs_tol=100):
                    return False
        except InputError:
            return False
        return True

    def _demand_column(self, notes: Notes) -> int | None:
        """The volumes, where area x rate is not to be had. Failing those, a likely area."""
        records, settings = self._records, self._settings
        if "demand_column" in settings or self._goes_by_area():
            return find_column(records, settings, "demand_column")
        found = filled(records, with_role(records.headers, "demand"))
        doubts = {i: doubt_about_volumes(records, settings, i) for i in found}
        if len(trusted := [i for i in found if not doubts[i]]) > 1:
            raise several(records, trusted, "demand_column")
        if not (self._areas or self._polygons or any(is_surely_spray(records, i) for i in trusted)):
            self._areas = self._measure(self._one_of(self._likely_areas()), "area")
        if self._goes_by_area():
            for i in found:
                notes.leave_out(f'column "{records.headers[i]}"', doubts[i] or "may not be spray")
            return None
        if found and not trusted:
            header = records.headers[found[0]]
            raise self._is_it_spray(
                f'{records.path}: the column "{header}" {doubts[found[0]]}; if '
                "it is the volume of spray, name it with --demand-column, or else give --rate "
                "and --area-column",
                header,
            )
        return trusted[0] if trusted else None

    def _likely_areas(self) -> list[int]:
        """Columns such as "Billed Ac", of which only the unit is known."""
        headers = self._records.headers
        found = [i for i, h in enumerate(headers) if ends_in_unit(h, "area") and not is_money(h)]
        return filled(self._records, [i for i in found if not meaning(headers[i]).role])

    def _check_thickness(self) -> None:
        """Doubt a column that gives a few litres a hectare. A flag's word is taken for it."""
        column, rows = self._demands or self._rates, self._records.rows[:_SAMPLE]
        if not column or (self._demands and (self._measured or not self._areas)):
            return
        try:
            rows = [row for row in rows if row.cells[column.column] != ""]
            sizes = [self._areas.amount(r) if self._demands and self._areas else 1 for r in rows]
            pairs = zip(rows, sizes, strict=True)
            thin = is_thin([column.amount(row) / size for row, size in pairs if size])
        except InputError:
            return  # reported when the row is read
        doubt = f'{self._records.path}: "{column.header}" gives under 10 L/ha, like a concentrate'
        if thin and self._demands and "demand_column" not in self._settings:
            cure = "give the --rate of spray, or name it with --demand-column"
            raise self._is_it_spray(f"{doubt}; {cure}", column.header)
        if thin:
            _log.warning("%s; farmsim needs the spray, water included", doubt)

    def _is_it_spray(self, error: str, header: str) -> InputError:
        question = f'Is "{header}" the volume of spray, water included?'
        choices = {"Yes": {"demand_column": header}, "No": {"ignore_column": header}}
        return asking(error, question, "demand_column", choices)

    def _nothing_to_go_by(self) -> InputError:
        records = self._records
        if not (self._polygons or self._areas):
            names = listing([f'"{header}"' for header in records.headers if header], 12)
            return which_column(
                f"{records.path}: no column of areas or volumes among {names or 'none'}; "
                "name one with --area-column or --demand-column",
                "area_column",
                records.headers,
            )
        rates = [records.headers[i] for i in with_role(records.headers, "rate")]
        other = "" if records.tasks else f", or --rate-column {rates[0] if rates else 'COLUMN'}"
        return InputError(
            f'{records.path}: no application rate; give --rate, such as "150 L/ha" or "15 gal/ac"'
            + other
        )

    def _describe(self, notes: Notes) -> None:
        settings, told = self._settings, notes.understood
        if self._measured:
            told["Areas"] = "measured from the boundaries (geodesic, WGS84)"
        elif self._areas:
            told["Areas"] = self._areas.description()
        if self._demands:
            told["Volumes"] = self._demands.description()
        elif self._rates:
            rest = f"; {settings.text('rate')} where it is empty" if self._rate else ""
            told["Rate"] = self._rates.description() + rest
        else:
            bare = "" if settings.has_unit("rate") else settings.text("rate_unit")
            told["Rate"] = f"{settings.text('rate')} {bare}".strip()
            for i in filled(self._records, with_role(self._records.headers, "rate", "demand")):
                header = self._records.headers[i]
                _log.warning(
                    '%s: using --rate, not the column "%s"; --%s-column would use that',
                    *(self._records.path, header, meaning(header).role),
                )
        if self._times:
            told["Spraying times"] = self._times.description()
