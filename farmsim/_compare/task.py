"""One run to be made, and what identifies it."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from platform import python_version
from typing import Any

from farmsim._files.bundled import FOLDER, best_known_rows
from farmsim._files.fingerprint import content_digest, digest_of
from farmsim._files.formats import load_scenario
from farmsim._model.errors import InputError, suggest
from farmsim._model.rules import RULES, refuse_unknown_rules, rules_of
from farmsim._model.scenario import Scenario
from farmsim._solving.contract import Options, known_rules
from farmsim._solving.plugins import installed, load_plugin

_POLICY = "policy:"
_LIBRARIES = ("farmsim", "numpy", "numba", "simpy", "pyvrp", "highspy", "gurobipy")


@cache
def _best_known() -> dict[tuple[str, str], float]:
    return {
        (
            content_digest(load_scenario(FOLDER / f"{row['scenario']}.json")),
            row["objective"],
        ): float(row[row["objective"]]) + float(row["skip_cost"])
        for row in best_known_rows()
    }


@dataclass(frozen=True, eq=False)
class Case:
    """A scenario under the label that it has in tables."""

    label: str
    scenario: Scenario

    @cached_property
    def digest(self) -> str:
        """See `content_digest`."""
        return content_digest(self.scenario)

    @property
    def best_known(self) -> float | None:
        """The best-known value, if the content is that of a bundled scenario."""
        return _best_known().get((self.digest, self.scenario.objective))


@dataclass(frozen=True)
class Method:
    """A solver or a policy. `code` is a fingerprint of its source."""

    name: str
    policy: str | None
    code: str


def _source_digest(reference: str, whole_folder: bool) -> str:
    spec = find_spec(reference.partition(":")[0])
    if not spec or not spec.origin or not (source := Path(spec.origin)).is_file():
        return ""
    # A module outside any package shares its folder with unrelated files.
    pattern = "**/*.py" if whole_folder and spec.parent else "*.py"
    paths = sorted(source.parent.glob(pattern)) if whole_folder or spec.parent else []
    return digest_of(*(path.read_bytes() for path in paths or [source]))


def _check_loads(load: Callable[[], object], name: str) -> None:
    if name.startswith("__main__:"):
        raise InputError(f'"{name}": runs are made in other processes; move it to a module')
    try:
        with redirect_stdout(sys.stderr):
            load()
    except SystemExit:
        raise InputError(f'"{name}" cannot be loaded: its module exits on import') from None


def find_method(name: str) -> Method:
    """Resolve a solver's name, a policy's, "module:callable" or "policy:module:callable"."""
    solvers = installed("solvers")
    if name in solvers:
        return Method(name, None, _source_digest(solvers[name].value, True))
    policy = (
        name.removeprefix(_POLICY) if name.startswith(_POLICY) and name.count(":") > 1 else None
    )
    if ":" in (reference := policy or name):
        group, noun = ("policies", "policy") if policy else ("solvers", "solver")
        _check_loads(lambda: load_plugin(group, noun, reference), reference)
        return Method(name, policy, _source_digest(reference, False))
    from farmsim._evaluate.actors import POLICY_NAMES

    policies = [*POLICY_NAMES, "rollout", *installed("policies")]
    if reference in policies:
        return Method(name, reference, _source_digest("farmsim.env", True))
    known = [*sorted(solvers), *policies]
    raise InputError(f'unknown solver or policy "{name}"; {suggest(reference, known)}')


def with_operators(method: Method, params: Mapping[str, Any]) -> Method:
    """The method with the source of the user's own operators in its fingerprint."""
    code = method.code
    for reference in re.findall(r"[\w.]+:[\w.]+", str(params.get("operators", ""))):
        _check_loads(partial(load_plugin, "operators", "operator", reference), reference)
        code += _source_digest(reference, False)
    return replace(method, code=code)


def refuse_unknown(method: Method, cases: Iterable[Case]) -> None:
    """Raise InputError if a scenario has a rule that the method does not know."""
    for case in cases:
        if not rules_of(case.scenario):
            continue  # Every method knows the paper's day, and need not be loaded to say so.
        with redirect_stdout(sys.stderr):
            if method.policy:
                from farmsim._evaluate.actors import V0, find_actor

                in_v0 = find_actor(method.name, method.policy).env_id == V0
                known = frozenset(() if in_v0 else RULES)
            else:
                known = known_rules(load_plugin("solvers", "solver", method.name))
        who = f'{case.label}: {"policy" if method.policy else "solver"} "{method.name}"'
        refuse_unknown_rules(case.scenario, known, who, 'use "alns" or "sectors"')


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that a result may depend on."""
    found = {"python": python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            continue
    return found


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """A run to make. It counts as hung after `timeout` seconds; see `patience`."""

    case: Case
    method: Method
    seed: int
    time_limit: float | None = None
    iterations: int | None = None
    threads: int = 1
    params: Mapping[str, Any] = field(default_factory=dict)
    timeout: float | None = None

    def __post_init__(self) -> None:
        Options(
            time_limit=self.time_limit,
            iterations=self.iterations,
            seed=self.seed,
            threads=self.threads,
        )
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"the timeout must be above 0 seconds, not {self.timeout}")
        try:
            json.dumps(dict(self.params), allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(f"{self.method.name}: its settings must suit JSON") from None

    @property
    def patience(self) -> float:
        """The seconds after which the run is stopped as hung."""
        if self.timeout is not None:
            return self.timeout
        if self.time_limit is None:
            return 600.0
        return 2 * self.time_limit + 5 + len(self.case.scenario.sites) / 100

    @property
    def options(self) -> dict[str, Any]:
        """The options as a stored run holds them."""
        return {
            "time_limit": None if self.time_limit is None else float(self.time_limit),
            "iterations": None if self.iterations is None else int(self.iterations),
            "threads": int(self.threads),
            "params": dict(self.params),
        }

    @cached_property
    def key(self) -> str:
        """Equal for two tasks only if the run of one can stand for the other."""
        case, method = self.case, self.method
        identity = [case.digest, case.scenario.objective, method.name, method.code, self.seed]
        return digest_of(json.dumps([*identity, self.options, versions()], sort_keys=True).encode())
