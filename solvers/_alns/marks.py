"""The move that changes where a refill is, who makes it, in what order, and the reload before."""

from farmsim._model.jit import inlined, kernel
from solvers._alns.chance import allowance, below, uniform
from solvers._alns.routes import make_dirty
from solvers._alns.state import FORCE, PREFER, Problem, Record, Search

REMARK = 17

Saved = tuple[float, int, int, int]


@inlined
def _read(mark: Record) -> Saved:
    return float(mark.shift), int(mark.tanker), int(mark.refill), int(mark.reload)


@inlined
def _write(mark: Record, saved: Saved) -> None:
    mark.shift, mark.tanker, mark.refill, mark.reload = saved


@kernel
def remark(p: Problem, s: Search) -> float:
    """Change the marks at one refill, or add a refill, and return the threshold, or -1."""
    status, current = s.status, s.figures[s.status.side]
    loose = s.control.loose
    status.iterations += 1
    status.work += 60
    # 0 forces a refill; then four in 16 clear, five move, three reload, and the rest reorder.
    choice = below(status, 16) if current.entries and uniform(status) > 0.15 * loose else 0
    if choice == 0:
        node = 1 + below(status, p.rules.sites + p.rules.underway * p.rules.sprayers)
        if node > p.rules.sites:
            node += p.rules.first_head - p.rules.sites - 1
    else:
        node = s.log[status.side, below(status, current.entries)].node
    link = s.links[node]
    sprayer = s.sprayers[link.owner]
    step = (1 + below(status, 1 + below(status, 4))) * (2 * below(status, 2) - 1)
    moved = s.stops[sprayer.slot, max(0, min(sprayer.size, link.position + step))].node
    here, there = s.marks[node], s.marks[moved]
    was_here, was_there = _read(here), _read(there)
    status.marked, status.marked_too = node, moved
    s.old_marks[0], s.old_marks[1] = here, there
    pinned = max(here.refill, PREFER)
    if choice == 0:
        _write(here, (0.0, 0, FORCE, below(status, 3)))
    elif choice < 5:
        if was_here == (0.0, 0, 0, 0):
            return -1.0
        _write(here, (0.0, 0, 0, 0))
    elif choice < 10:
        _write(here, (0.0, 0, 0, 0))
        _write(there, (was_here[0], was_here[1], pinned, was_here[3]))
    elif choice < 13:
        here.refill, here.reload = pinned, (here.reload + 1 + below(status, 2)) % 3
    elif choice < 15 and p.rules.tankers > 1:
        here.refill, here.tanker = pinned, below(status, p.rules.tankers + 1)
    else:
        span = s.cursors[link.owner].delay + sprayer.travel + sprayer.service
        here.refill, here.shift = pinned, span * (2 * uniform(status) - 1) ** 3
    if max(was_here[2], was_there[2], here.refill) == FORCE:
        # Forced refills move the windows, which a scan of the route finds.
        make_dirty(s, link.owner)
        s.routes[sprayer.trial].size = sprayer.size
        for position in range(1, sprayer.size + 1):
            s.stops[sprayer.trial, position].node = s.stops[sprayer.slot, position].node
    # On a long day, marks that gain nothing would pile up faster than they could be cleared.
    if 0 < choice < 5 or uniform(status) < loose:
        return float(current.cost + allowance(status, s.control.temperature))
    return float(max(0.0, current.cost - 1e-10))


@inlined
def undo_remark(s: Search) -> None:
    """Put back the marks that `remark` changed."""
    s.marks[s.status.marked], s.marks[s.status.marked_too] = s.old_marks[0], s.old_marks[1]


@inlined
def drop_unused_marks(s: Search) -> None:
    """Clear the marks of the sites that have no refill."""
    for node in range(len(s.marks)):
        s.score[node] = 0.0
    for i in range(s.figures[s.status.side].entries):
        s.score[s.log[s.status.side, i].node] = 1.0
    for node in range(len(s.marks)):
        if not s.score[node]:
            _write(s.marks[node], (0.0, 0, 0, 0))
