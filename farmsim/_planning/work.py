"""From a farm's files and the dispatcher's orders to the work that is to be planned."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from farmsim._files.formats import load_scenario
from farmsim._importers.farm import gather
from farmsim._importers.importing import read
from farmsim._importers.settings import Settings
from farmsim._importers.summary import Imported
from farmsim._importers.urgency import Job
from farmsim._model.errors import InputError
from farmsim._model.scenario import Scenario, all_sites
from farmsim._replan.names import stem
from farmsim._replan.overrides import Overrides, before_the_day, overrule


class Ordered(NamedTuple):
    """The first day's scenario with every job, each site's terms, and sites by id."""

    scenario: Scenario
    jobs: dict[str, Job]
    added: set[str]
    pinned: set[str]


def apply_orders(imported: Imported, file: Path, settings: Settings, orders: Overrides) -> Ordered:
    """Overrule an import. A field to add may be one that `where` or the job list left out."""
    jobs = dict(imported.jobs)

    def sources() -> Iterator[Scenario]:
        for wider in wider_imports(file, settings):
            jobs.update({**wider.jobs, **jobs})
            yield wider.scenario

    overruled = overrule(imported.scenario, orders, sources())
    still = {site.id for site in overruled.scenario.sites if site.allowed} - overruled.dropped
    overruled = overruled._replace(pinned=overruled.pinned | (imported.pinned & still))
    scenario = before_the_day(overruled)
    terms = {site.id: jobs.get(site.id, Job(field=stem(site))) for site in scenario.sites}
    return Ordered(scenario, terms, overruled.added, overruled.pinned)


def sources_in(file: Path, farm: Path | None, day: Scenario) -> Iterator[Scenario]:
    """The scenarios in which to look for a field to add to `day`: a file's own, or its imports."""
    if farm is None:
        if file.suffix.lower() != ".json":
            raise InputError(f"{file}: --from needs --farm to read a file that is not a scenario")
        yield load_scenario(file)
        return
    same_day = {"date": day.date and str(day.date), "day_start": day.day_start}
    whole = any(site.divisible for site in all_sites(day))
    settings = gather(farm, same_day | {"fields": "whole"} if whole else {})
    yield quiet_read(file, settings).scenario
    yield from (wider.scenario for wider in wider_imports(file, settings))


def wider_imports(file: Path, settings: Settings) -> Iterator[Imported]:
    """The file without its `where`, and then without its job list too."""
    for key in ("where", "jobs"):
        if key in settings:
            values = {name: value for name, value in settings.values.items() if name != key}
            settings = replace(settings, values=values)
            if key == "jobs":
                logging.getLogger("farmsim").warning(
                    "--add: a field with no job for the day gets the farm's rate and no product"
                )
            yield quiet_read(file, settings)


def quiet_read(file: Path, settings: Settings) -> Imported:
    """Import without the warnings, which are about fields that nobody has asked for."""
    log = logging.getLogger("farmsim")
    log.addFilter(silence := lambda record: False)
    try:
        return read(file, settings)
    finally:
        log.removeFilter(silence)
