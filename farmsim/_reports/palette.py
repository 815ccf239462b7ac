"""The colours that pages, figures and exports share. Red is kept for what is wrong."""

from farmsim._model.outcome import ActivityKind

INK = "#1d2a24"
MUTED = "#5b6862"
RULE = "#dde2dc"
LAND = "#f6f7f1"
ROAD = "#d3d0c5"
GOOD = "#1d7044"
ALARM = "#d11a2a"
FINISHED = "#a3a9a5"
WATER = "#1480c8"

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

ACTIVITIES: dict[ActivityKind, tuple[str, str]] = {
    "spray": ("Spraying", "#8cc79a"),
    "drive": ("Driving", "#aab2ba"),
    "wait": ("Waiting for a tanker", ALARM),
    "refill": ("Refill", WATER),
    "reload": ("Reload at the depot", "#4a3f8f"),
    "idle": ("Standing by", "#e9e4d2"),
}
"""Each kind of activity's name in a legend, and its colour."""
