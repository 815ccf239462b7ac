"""Numbers in messages."""

from farmsim._model.fields import TOLERANCE


def figure(value: float) -> str:
    """Seven digits, but every whole unit and nothing below the tolerance. Never an exponent."""
    if abs(value) < TOLERANCE / 2:
        return "0"
    whole_digits = len(f"{abs(value):.0f}")
    text = f"{value:z.{max(0, 7 - whole_digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
