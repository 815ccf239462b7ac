"""What every command does to its arguments before Typer reads them."""

import os
from collections import Counter
from collections.abc import Iterator
from glob import glob
from itertools import pairwise
from typing import Any

from typer.core import TyperCommand

from farmsim._cli.output import note

SHELL_EXPANDS = os.name != "nt"


class Command(TyperCommand):
    """A command that warns of a repeated flag, and on Windows does the shell's expanding."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Read the arguments into the context."""
        if not SHELL_EXPANDS:
            args = list(self._expanded(args))
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for flag, times in Counter(given).items():
            if times > 1 and _takes_value(flag) and not flag.multiple:
                often = "twice" if times == 2 else f"{times} times"
                note(
                    f"warning: {flag.opts[0]} is given {often}, but takes one value; "
                    f'the last one counts: "{values[str(flag.name)]}"'
                )
        return super().parse_args(ctx, args)

    def _expanded(self, args: list[str]) -> Iterator[str]:
        """Expand ~ anywhere, but wildcards only in file arguments: --layer "*" is no pattern."""
        flags = {name for flag in self.params if _takes_value(flag) for name in flag.opts}
        # These functions keep the text as it was typed, which pathlib does not.
        for previous, arg in pairwise(["", *args]):
            if arg.startswith(("~/", "~\\")):
                arg = os.path.expanduser(arg)  # noqa: PTH111
            literal = previous in flags or os.path.exists(arg)  # noqa: PTH110
            yield from [arg] if literal else sorted(glob(arg)) or [arg]  # noqa: PTH207


def _takes_value(parameter: object) -> bool:
    """Whether a parameter is a flag with a value. An argument has no `is_flag`."""
    return not getattr(parameter, "is_flag", True)
