"""The importer's and the planner's messages, in the page's words."""

import os
import re
from pathlib import Path

from farmsim._app.forms import SETTINGS

_NAMES = {key: entry.label for key, entry in SETTINGS.items()} | {
    **{"depot": "Yard", "station": "Fill station", "roads": "Roads", "jobs": "Job list"},
    **{"tank": "Tank", "work_rate": "Sprays", "sprayers": "Sprayers", "tankers": "Tankers"},
    **{"at": "Time now", "pin": "Sprayer", "drop": "Drop", "hours": "Home by"},
}
_REWRITES = (
    (r"(, and|,)? `?(plan )?--days[^;]*", ""),
    (r"--until HH:MM", "--until"),
    (r"farm\.toml, (\[\[job\]\] \d+, )?", ""),
    (r"(, or name them and their drivers) in a farm file's \[\[sprayer\]\] tables", r"\1"),
    (r"^job \d+ \((.*?)\):", r"\1:"),
    (r"(farm\.toml: )?\[\[(\w+)\]\]", r"\2"),
    (r"objective makespan", "finishing as early as possible"),
    (r",? by the farm file", ""),
    (r"^progress, sprayers\[\d+\]\.level: (.*); use the scenario's unit", r"\1"),
    (r"^farm\.toml: (no job is included|there is no job)", r"\1"),
)


def plain_words(message: object, folder: Path) -> str:
    """A message with no path of the folder, and with the page's name for each flag and key."""
    text = str(message).replace(f"{folder}{os.sep}", "")
    text = re.sub(r"(?<!\w)files[/\\](\d+[/\\])?", "", text)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    text = re.sub(r"(?<![\w\"-])--([a-z-]+)", _named, text)
    text = re.sub(r'^(\w+)(?= ")', lambda found: _NAMES.get(found[1], found[1]), text)
    return text.replace('work_rate "', 'work rate "').replace("the depot", "the yard")


def sentence(message: object, folder: Path) -> str:
    """The same, with a capital and a full stop. A file's name keeps its case."""
    text = plain_words(message, folder).strip()
    if not re.match(r"\S+\.\w", text):
        text = text[:1].upper() + text[1:]
    return text + "." * (text[-1:] not in ".?!")


def _named(found: re.Match[str]) -> str:
    name = _NAMES.get(found[1].replace("-", "_"))
    return f"“{name}”" if name else found[0]
