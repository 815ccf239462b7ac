"""What an import understood, to be checked by eye before planning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from farmsim._importers.records import Notes, listing
from farmsim._importers.urgency import Job
from farmsim._model.scenario import Scenario


@dataclass(frozen=True)
class Imported:
    """A scenario, the number of fields behind its sites, and the notes on the file.

    With whole fields, `jobs` has each site's place in the calendar, by its id. `pinned` has the
    sites that the farm file's [[job]] tables give to a sprayer.
    """

    scenario: Scenario
    fields: int
    notes: Notes
    noun: str = "row"
    jobs: Mapping[str, Job] = field(default_factory=dict)
    pinned: frozenset[str] = frozenset()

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
            "left_out": [
                {"reason": why, "names": names} for why, names in self.notes.left_out.items()
            ],
        }

    def lines(self) -> list[str]:
        """The summary as aligned lines of text."""
        rows = self.topics()
        width = max(len(topic) for topic, _ in rows)
        return [
            f"{'' if number else topic:<{width}}  {line}"
            for topic, text in rows
            for number, line in enumerate(text.split("\n"))
        ]

    def topics(self) -> list[tuple[str, str]]:
        """The summary as pairs of a topic and its text."""
        totals = self.to_dict()
        fields = f"{self.fields:,}"
        if totals["sites"] != self.fields:
            size = "" if self.jobs else " of at most half a tank"
            fields += f", as {totals['sites']:,} sites{size}"
        rows = [("Fields", fields)]
        if totals["area"] is not None:
            rows.append(("Area", f"{totals['area']:,.2f} {totals['area_unit']}"))
        volume = f"{totals['volume']:,.1f} {totals['volume_unit'] or ''}".strip()
        rows.append(("Volume", f"{volume}, or {totals['tank_loads']:,.1f} tank loads"))
        rows += self.notes.understood.items()
        for why, numbers in self.notes.skipped.items():
            rows.append(("Skipped", f"{len(numbers):,}: {why} ({self.noun} {listing(numbers)})"))
        for why, names in self.notes.left_out.items():
            rows.append(("Left out", f"{len(names):,}: {why} ({listing(names)})"))
        return rows
