"""The move that overrules the scheduler at one supply.

A mark belongs to the first, second or later supply at a site. Its `pin` keeps the supply at that
site, and its `share` at that part of a whole field. `source` is 1 + a tanker or a station, `reload`
decides whether the tanker reloads first, and `shift` moves the supply in the queue. A 0 leaves a
choice to the scheduler. Only a site's first mark can force an extra supply.
"""

from farmsim.toolkit.compiled import Record, below, inlined, kernel, one_in, uniform
from solvers._search.routes import make_dirty
from solvers._search.state import FORCE, PREFER, Search
from solvers._search.threshold import draw_limit

_EXTRA, _CLEAR, _MOVE, _RELOAD, _SOURCE, _REORDER = range(6)
_ODDS = (_EXTRA, *[_CLEAR] * 4, *[_MOVE] * 5, *[_RELOAD] * 3, *[_SOURCE] * 2, _REORDER)


@inlined
def _clear(mark: Record) -> None:
    mark.shift = mark.share = 0.0
    mark.source = mark.pin = mark.reload = 0


@inlined
def _edit(search: Search, number: int) -> Record:
    """A mark, with a copy kept for `undo_marks`."""
    search.marked[search.status.marked] = number
    search.old_marks[search.status.marked] = search.marks[number]
    search.status.marked += 1
    return search.marks[number]


@inlined
def _force_extra(search: Search) -> int:
    """Force a supply at any site, or where a sprayer starts. Return the node."""
    day, dice = search.problem.day, search.dice
    node = 1 + below(dice, day.sites + day.underway * len(search.sprayers))
    if node > day.sites:
        node += search.layout.facts.first_head - day.sites - 1
    mark = _edit(search, node)
    _clear(mark)
    mark.pin = FORCE
    mark.reload = below(dice, 3)
    if search.problem.nodes[node].divisible:
        mark.share = min(1.0, max(1e-30, 1.2 * uniform(dice) - 0.1))
    if one_in(dice, 2) and search.problem.day.stations:
        mark.source = below(dice, len(search.tankers) + day.stations + 1)
    return node


@inlined
def _move_in_field(search: Search, entry: Record, mark: Record) -> None:
    """Stop a little earlier or later in a whole field, or as early or late as can be."""
    share = min(1.0, entry.after / search.problem.nodes[entry.node].demand)
    mark.pin = max(mark.pin, PREFER)
    mark.share = min(1.0, max(1e-30, share + (2 * uniform(search.dice) - 1) ** 5))


@inlined
def _move_along(search: Search, entry: Record) -> None:
    """Move a supply, with what its mark says, up to four sites along its route."""
    link, dice = search.links[entry.node], search.dice
    sprayer = search.sprayers[link.owner]
    step = (1 + below(dice, 1 + below(dice, 4))) * (1 if one_in(dice, 2) else -1)
    node = search.stops[sprayer.slot, max(0, min(sprayer.size, link.position + step))].node
    _clear(search.marks[entry.mark])
    _edit(search, node)
    search.marks[node] = search.old_marks[0]
    search.marks[node].pin = max(search.marks[node].pin, PREFER)
    search.marks[node].share = 0.0 if step < 0 else 1e-30 * (search.marks[node].pin == FORCE)


@inlined
def _change(search: Search, entry: Record, change: int) -> None:
    mark, dice = _edit(search, entry.mark), search.dice
    sources = len(search.tankers) + search.problem.day.stations
    if change == _CLEAR:
        _clear(mark)
    elif change == _MOVE and search.problem.nodes[entry.node].divisible and not one_in(dice, 4):
        _move_in_field(search, entry, mark)
    elif change == _MOVE:
        _move_along(search, entry)
    else:
        mark.pin = max(mark.pin, PREFER)
        if change == _RELOAD and entry.tanker >= 0:
            mark.reload = (mark.reload + 1 + below(dice, 2)) % 3
        elif change != _REORDER and sources > 1:
            mark.source = below(dice, sources + 1)
        else:
            day_length = search.routes[search.sprayers[entry.sprayer].slot].finish
            mark.shift = day_length * (2 * uniform(dice) - 1) ** 3


@inlined
def _rescan(search: Search, k: int) -> None:
    """Make a sprayer's route a trial as it is, so that its needs are found again."""
    current, trial = search.sprayers[k].slot, make_dirty(search, k)
    search.routes[trial].size = search.routes[current].size
    for position in range(1, search.routes[current].size + 1):
        search.stops[trial, position].node = search.stops[current, position].node


@kernel
def change_marks(search: Search) -> None:
    """Change where a supply is, its source, its turn or the reload before it; or add a supply."""
    status, dice, idle_marks = search.status, search.dice, search.control.idle_marks
    current = search.figures[status.side]
    status.iterations += 1
    status.work += 60
    change = _ODDS[below(dice, len(_ODDS))]
    if change == _EXTRA or not current.entries or uniform(dice) < 0.15 * idle_marks:
        change, node = _EXTRA, _force_extra(search)
    else:
        entry = search.log[status.side, below(dice, current.entries)]
        if change == _CLEAR and not search.marks[entry.mark].pin:
            return
        node = entry.node
        _change(search, entry, change)
    if search.links[node].owner < 0:
        return
    for i in range(status.marked):
        if FORCE in (search.old_marks[i].pin, search.marks[search.marked[i]].pin):
            _rescan(search, search.links[node].owner)
    # On a long day, marks that gain nothing would pile up faster than they could be cleared.
    lenient = change == _CLEAR or uniform(dice) < idle_marks
    status.limit = draw_limit(search) if lenient else current.cost - 1e-10
    status.screen = status.bound
    status.proposed = True


@inlined
def undo_marks(search: Search) -> None:
    """Put back the marks that the candidate changed."""
    for i in range(search.status.marked - 1, -1, -1):
        search.marks[search.marked[i]] = search.old_marks[i]


@kernel
def drop_unused_marks(search: Search) -> None:
    """Clear the marks that no supply has."""
    used, side = search.score, search.status.side
    for i in range(len(search.marks)):
        used[i] = False
    for i in range(search.figures[side].entries):
        used[search.log[side, i].mark] = True
    for i in range(len(search.marks)):
        if not used[i]:
            _clear(search.marks[i])
