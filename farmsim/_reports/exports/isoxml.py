"""A plan as ISOXML task data (ISO 11783-10, version 4), for the terminal in the cab.

The standard's names for elements and attributes are listed in `_importers.formats.isoxml`.
"""

import zipfile
from collections import Counter
from importlib.metadata import version
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely

from farmsim._importers import shapes
from farmsim._importers.formats.prescriptions import PER_LITRE_A_HECTARE
from farmsim._importers.units import Kind, find_unit
from farmsim._model.errors import InputError
from farmsim._model.scenario import Site
from farmsim._reports.drivers import Driver
from farmsim._reports.ground import polygons
from farmsim._reports.notation import shorten
from farmsim._reports.view import View
from farmsim._reports.words import plain

_LONGEST_NAME = 32
_LARGEST_VALUE = 2**31 - 1
_HECTARE = 10_000


def write_isoxml(view: View, path: Path) -> None:
    """A task for each site, in each sprayer's order. Unpacked, the zip is the TASKDATA folder."""
    tasks = _TaskData(view)
    for driver in view.sprayers:
        digits = max(2, len(str(len(driver.visits))))  # a terminal may sort tasks by their names
        for stop, visit in enumerate(driver.visits, 1):
            tasks.add(driver, f"{stop:0{digits}d}", visit.node)
    tasks.root[:] = sorted(tasks.root, key=lambda element: element.tag == "TSK")
    indent(tasks.root)
    with zipfile.ZipFile(path, "w") as archive:
        text = tostring(tasks.root, encoding="UTF-8", xml_declaration=True)
        archive.writestr(zipfile.ZipInfo("TASKDATA.XML"), text, zipfile.ZIP_DEFLATED)


def _name(text: str) -> str:
    return shorten(plain(text), _LONGEST_NAME)


def _unit_size(label: str | None, kind: Kind) -> float:
    if unit := find_unit(label or "", kind):
        return unit.size
    raise InputError(
        f'ISOXML needs a known unit of {kind}, and the scenario has "{label or ""}" as '
        f"units.{kind}; set it, or make the scenario with `farmsim import`"
    )


def _point(parent: Element, kind: str, x: float, y: float) -> None:
    SubElement(parent, "PNT", A=kind, C=f"{y:z.9f}", D=f"{x:z.9f}")


class _TaskData:
    def __init__(self, view: View) -> None:
        self._view, self._units = view, view.scenario.units
        self._litres = _unit_size(self._units.volume, "volume")
        self._ids: dict[tuple[str, object], str] = {}
        self._counts: Counter[str] = Counter()
        self._jobs_on = Counter(map(self._ground_of, view.scenario.sites))
        self.root = Element(
            "ISO11783_TaskData",
            VersionMajor="4",
            VersionMinor="3",
            ManagementSoftwareManufacturer="farmsim",
            ManagementSoftwareVersion=version("farmsim"),
            DataTransferOrigin="1",
        )
        self._shown_as = self._presentation()

    def add(self, driver: Driver, stop: str, node: int) -> None:
        """Add a site's task, and whatever it refers to."""
        site, place = self._view.sites[node], self._view.places[node]
        area = self._area(site, place)
        rate = round(site.demand * self._litres / area * _HECTARE * PER_LITRE_A_HECTARE)
        if rate > _LARGEST_VALUE:
            raise InputError(f"{place}: its rate is beyond ISOXML; check its demand and its area")
        customer = self._named("CTR", site.customer)
        farm = self._named("FRM", site.customer, I=customer)
        field = self._field(site, place, area, {"E": customer, "F": farm})
        worker = self._named("WKR", driver.person or driver.label)
        product = self._named("PDT", site.product)
        name = _name(f"{driver.tag}-{stop} {place}")
        task = self._new("TSK", B=name, C=customer, D=farm, E=field, F=worker, G="1", H="1", I="1")
        value = {"A": "0001", "B": str(rate), "C": product, "E": self._shown_as}
        SubElement(SubElement(task, "TZN", A="1"), "PDV", {k: v for k, v in value.items() if v})

    @staticmethod
    def _ground_of(site: Site) -> object:
        """Jobs on one field share it. Parts of a field with no boundary have only their ids."""
        return (site.name, site.boundary, site.area, site.customer) if site.boundary else site.id

    def _new(self, tag: str, **attributes: str) -> Element:
        self._counts[tag] += 1
        given = {key: value for key, value in attributes.items() if value}
        return SubElement(self.root, tag, {"A": f"{tag}{self._counts[tag]}"} | given)

    def _named(self, tag: str, name: str | None, **attributes: str) -> str:
        """The id of the customer, farm, worker or product of this name; "" for no name."""
        if name and (tag, name) not in self._ids:
            self._ids[tag, name] = self._new(tag, B=_name(name), **attributes).attrib["A"]
        return self._ids.get((tag, name), "")

    def _presentation(self) -> str:
        """How a terminal is to show the rates: per acre for a farm that works in gallons."""
        gallons = "gal" in (self._units.volume or "")
        label = f"{self._units.volume}/ac" if gallons else "L/ha"
        scale = 1 / (_unit_size(label, "rate") * _HECTARE * PER_LITRE_A_HECTARE)
        return self._new("VPN", B="0", C=f"{scale:.9f}", D="1", E=label).attrib["A"]

    def _area(self, site: Site, place: str) -> float:
        """Square metres, as stated or else as measured."""
        if site.area:
            return site.area * _unit_size(self._units.area, "area")
        outline = [shapely.Polygon(rings[0], rings[1:]) for rings in polygons(site)]
        if outline and (area := shapes.area(shapes.repaired(outline))):
            return area
        raise InputError(
            f"{place}: has neither an area nor a boundary, so it has no rate for ISOXML; import "
            "the fields with their areas"
        )

    def _field(self, site: Site, place: str, area: float, owners: dict[str, str]) -> str:
        key = self._ground_of(site)
        if ("PFD", key) in self._ids:
            return self._ids["PFD", key]
        name = site.name if site.name and self._jobs_on[key] > 1 else place
        field = self._new("PFD", C=_name(name), D=str(round(area)), **owners)
        for rings in (outline := polygons(site)):
            polygon = SubElement(field, "PLN", A="1")
            for i, ring in enumerate(rings):
                line = SubElement(polygon, "LSG", A="2" if i else "1")
                for x, y in ring:
                    _point(line, "10", x, y)
        if site.divisible or not outline:
            # A whole field's point is its gate, which the standard calls a field access.
            _point(field, "3" if site.divisible else "2", site.x, site.y)
        return self._ids.setdefault(("PFD", key), field.attrib["A"])
