"""What each field is called."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from farmsim._importers.columns import filled, find_column
from farmsim._importers.fields import Field
from farmsim._importers.headers import with_role
from farmsim._importers.records import Notes, Records, as_text, listing
from farmsim._importers.settings import Settings


def read_labels(records: Records, settings: Settings, notes: Notes) -> list[tuple[str, str]]:
    """An id and a name per row. Each stands in for the other, and a number for both."""

    def texts(column: int | None) -> list[str]:
        return ["" if column is None else as_text(row.cells[column]) for row in records.rows]

    def having(*roles: str) -> list[int]:
        return filled(records, with_role(records.headers, *roles))

    name = find_column(records, settings, "name_column")
    if name is None:
        name = next(iter(having("name", "field")), None)
    key = find_column(records, settings, "id_column")
    if key is None:
        candidates = [i for i in having("id", "field", "other id") if i != name]
        unique = [i for i in candidates if len(set(texts(i))) == len(records.rows)]
        key = next(iter(unique or (having("id") if name is None else [])), None)
    for topic, column in (("Ids", key), ("Names", name)):
        if column is not None:
            notes.understood[topic] = f'column "{records.headers[column]}"'
    if key is None and name is None:
        notes.understood["Ids"] = "numbered in the order of the file"
    labels = []
    for i, (row, label, title) in enumerate(
        zip(records.rows, texts(key), texts(name), strict=True)
    ):
        label = label or title or str(row.number if records.has_shapes else i + 1)
        labels.append((label, title or label))
    return labels


def told_apart(fields: Sequence[Field], records: Records, whole: bool) -> list[Field]:
    """Fields that share an id become "A (1)", "A (2)", and jobs "A (Product)"."""
    if whole:
        fields = _by_product(fields)
    uses = Counter(field.id for field in fields)
    if shared := [f'"{label}"' for label, count in uses.items() if count > 1]:
        logging.getLogger("farmsim").warning(
            "%s: several fields are called %s, so they are numbered; --id-column names other ids",
            *(records.path, listing(shared)),
        )
    counts: Counter[str] = Counter()
    result = []
    for field in fields:
        label = field.id
        while uses[field.id] > 1 and label in uses:
            counts[field.id] += 1
            label = f"{field.id} ({counts[field.id]})"
        result.append(
            replace(field, id=label, name=label if field.name == field.id else field.name)
        )
    return result


def _by_product(fields: Sequence[Field]) -> list[Field]:
    products: dict[str, set[str | None]] = {}
    for field in fields:
        products.setdefault(field.id, set()).add(field.order.product)
    return [
        replace(field, id=f"{field.id} ({field.order.product})")
        if field.order.product and len(products[field.id]) > 1
        else field
        for field in fields
    ]
