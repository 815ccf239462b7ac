"""An evaluation as a table."""

from collections.abc import Iterator

from farmsim._evaluate.scores import Evaluation, PolicyScore


def rows_of(evaluation: Evaluation) -> list[list[str]]:
    """The heading, then a row for each policy."""
    cells = [_cells(evaluation, name, score) for name, score in evaluation.policies.items()]
    columns = [column for column in cells[0] if any(row[column] for row in cells)]
    return [columns, *([row[column] for column in columns] for row in cells)]


def _cells(evaluation: Evaluation, name: str, score: PolicyScore) -> dict[str, str]:
    first, farms = next(iter(evaluation.policies)), len(evaluation.farms)
    means = {key: f"{mean:,.2f} ± {score.ci95[key]:,.2f}" for key, mean in score.mean.items()}
    gap = f"{score.difference['cost']:+z,.2f} ± {score.difference_ci95['cost']:,.2f}"
    above = score.above_alns
    cells = {
        "Policy": name,
        "cost": means["cost"],
        "above alns": "" if above is None else f"{above:z,.1%} ± {score.above_alns_ci95:,.1%}",
        f"less {first}": "" if name == first else gap,
    }
    unfinished = f"{score.incomplete_rate:.1%} unfinished" if score.incomplete_rate else ""
    if farms > 1:
        cells |= {"wins": "" if name == first else f"{score.wins}/{farms}", "": unfinished}
    elif evaluation.objective:
        cells[evaluation.objective] = unfinished or means[evaluation.objective]
        cells["waiting"] = f"{score.mean['waiting']:,.2f}"
    return cells | {"late": f"{score.overtime_rate:.0%}"}


def notes_of(evaluation: Evaluation) -> Iterator[str]:
    """The lines under the table."""
    farms, episodes = len(evaluation.farms), evaluation.episodes
    measure: str = evaluation.objective or "the objective"
    if any(score.mean["skip_cost"] for score in evaluation.policies.values()):
        measure += " + skip costs"
    if evaluation.alns is not None:
        value = f"{measure} {evaluation.alns:,.2f}"
    else:
        failed = evaluation.references.count(None)
        value = "no feasible plan" + (f" on {failed} of {farms} farms" if farms > 1 else "")
    yield f"alns{', without noise' if evaluation.noise else ''}: {value}"
    days = f"{episodes:,} common day{'s' * (episodes > 1)}"
    if farms > 1:
        yield f"Means over {farms:,} farms, {days} each, with 95% intervals over farms."
    else:
        yield f"Means over {days}, with 95% intervals."
    yield f"cost is {measure} plus the penalties for lateness and unsprayed sites."


def as_text(evaluation: Evaluation) -> str:
    """The table and its notes, in columns of spaces."""
    rows = rows_of(evaluation)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "   ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
        for name, *figures in rows
    )
    return "\n".join([*lines, "", *notes_of(evaluation)])
