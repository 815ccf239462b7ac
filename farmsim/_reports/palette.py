"""The colours that pages, figures and exports share. Red is kept for what is wrong."""

from typing import NamedTuple

INK = "#1d2a24"
MUTED = "#5b6862"
RULE = "#dde2dc"
LAND = "#f6f7f1"
ROAD = "#d3d0c5"
GOOD = "#1d7044"
ALARM = "#d11a2a"
FINISHED = "#a3a9a5"
WATER = "#1480c8"
SKIPPED = "#6f6a5e"

SPRAYERS = (
    "#2459b3",
    "#cf6a00",
    "#1f8547",
    "#8e44ad",
    "#00879b",
    "#c2388a",
    "#7d7a00",
    "#8a5230",
    "#5b6ee1",
    "#0d5c52",
    "#a8820a",
    "#6b2552",
)
TANKERS = ("#2b3440", "#66707d", "#4d4438", "#3d5560")

ACTIVITIES = {
    "spray": ("Spraying", "#8cc79a"),
    "drive": ("Driving", "#aab2ba"),
    "wait": ("Waiting for a tanker", ALARM),
    "refill": ("Refill", WATER),
    "fill": ("Fill at a station", "#5fd0e0"),
    "cleanout": ("Clean-out", "#f0b429"),
    "early": ("Early for a window", "#d9b8dc"),
    "reload": ("Reload at the yard", "#4a3f8f"),
    "idle": ("Standing by", "#e9e4d2"),
}
"""Each activity's name in a legend, and its colour. "early" is a sprayer's idle time."""

ROWS = {
    **dict.fromkeys(("refill", "fill"), "#e6f2fb"),
    **dict.fromkeys(("reload", "ticket"), "#e9e6f6"),
    "cleanout": "#fdf1d8",
    "wait": "#fbdddf",
}
"""The background of a line of a sheet, by its kind."""


class Unsprayed(NamedTuple):
    """How a map shows a site that is on no route."""

    label: str
    colour: str
    sign: str


UNSPRAYED = {
    "finished": Unsprayed("Already sprayed", FINISHED, "✓"),
    "skipped": Unsprayed("Left out", SKIPPED, "\u2013"),
    "missed": Unsprayed("Not sprayed", ALARM, "!"),
}
