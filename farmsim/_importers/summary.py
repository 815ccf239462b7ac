"""What an import understood, to be checked by eye before planning."""

from dataclasses import dataclass
from typing import Any

from farmsim._importers.records import Notes, listing
from farmsim._model.scenario import Scenario


@dataclass(frozen=True)
class Imported:
    """A scenario, the number of fields behind its sites, and the notes on the file."""

    scenario: Scenario
    fields: int
    notes: Notes
    noun: str = "row"

    def to_dict(self) -> dict[str, Any]:
        """The document of `import --json`."""
        sites, units = self.scenario.sites, self.scenario.units
        volume = sum(site.demand for site in sites)
        return {
            "name": self.scenario.name,
            "fields": self.fields,
            "sites": len(sites),
            "area": sum(site.area or 0 for site in sites) if units.area else None,
            "area_unit": units.area,
            "volume": volume,
            "volume_unit": units.volume,
            "tank_loads": volume / self.scenario.sprayers.capacity,
            "objective": self.scenario.objective,
            "understood": self.notes.understood,
            "skipped": [{"reason": why, "rows": rows} for why, rows in self.notes.skipped.items()],
        }

    def lines(self) -> list[str]:
        """The summary as aligned lines of text."""
        totals = self.to_dict()
        fields = f"{self.fields:,}"
        if totals["sites"] != self.fields:
            fields += f", as {totals['sites']:,} sites of at most half a tank"
        rows = [("Fields", fields)]
        if totals["area"] is not None:
            rows.append(("Area", f"{totals['area']:,.2f} {totals['area_unit']}"))
        volume = f"{totals['volume']:,.1f} {totals['volume_unit'] or ''}".strip()
        rows.append(("Volume", f"{volume}, or {totals['tank_loads']:,.1f} tank loads"))
        rows += self.notes.understood.items()
        for why, numbers in self.notes.skipped.items():
            rows.append(("Skipped", f"{len(numbers):,}: {why} ({self.noun} {listing(numbers)})"))
        width = max(len(topic) for topic, _ in rows)
        return [f"{topic:<{width}}  {text}" for topic, text in rows]
