"""Writing down what a vehicle has just done."""

from farmsim._model.outcome import Activity
from farmsim._model.tables import Tables
from farmsim._sim.vehicle import Vehicle


def write_log(
    layout: Tables, vehicle: Vehicle, origin: int, now: float, partner: int | None
) -> None:
    """Add the activity that ends `now`. Pauses of no length are left out, and others joined."""
    kind, start, log = vehicle.activity, vehicle.since, vehicle.log
    if kind is None or (kind in ("wait", "idle") and now - start < 1e-9):
        return
    if kind == "idle" and log and log[-1].kind == "idle":
        start = log.pop().start
    from_site, from_station = _place(layout, origin)
    site, station = _place(layout, vehicle.at)
    log.append(
        Activity(
            kind=kind,
            start=start,
            end=now,
            origin=from_site,
            origin_station=from_station,
            site=site,
            station=station,
            after=vehicle.done,
            level_before=vehicle.level,
            level_after=vehicle.level_after,
            partner=partner,
        )
    )


def _place(layout: Tables, node: int) -> tuple[str | None, str | None]:
    """A node as a site's id or a station's. The depot is neither."""
    name = layout.ids[node] or None
    return (None, name) if node in layout.fill_time else (name, None)
