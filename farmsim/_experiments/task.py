"""One run to be made, and what identifies it."""

import json
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from hashlib import blake2b
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from platform import python_version
from typing import Any

from farmsim._experiments.plugins import installed, load_plugin
from farmsim._model.bundled import FOLDER, best_known_rows
from farmsim._model.errors import InputError, suggest
from farmsim._model.files import load_scenario, scenario_to_dict
from farmsim._model.scenario import Scenario
from farmsim._model.solving import Options
from farmsim._model.travel import Travel

_POLICY = "policy:"
_LIBRARIES = ("farmsim", "numpy", "numba", "simpy", "pyvrp", "highspy", "gurobipy")


def _hash(*parts: Any) -> str:
    digest = blake2b(digest_size=12)
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def content_digest(scenario: Scenario) -> str:
    """A fingerprint of everything in a scenario but its name and its objective."""
    travel = scenario.travel
    bare = replace(scenario, name=None, objective="total", travel=Travel())
    text = json.dumps([scenario_to_dict(bare), travel.metric, travel.detour], sort_keys=True)
    return _hash(text.encode(), b"" if travel.distances is None else travel.distances.ravel())


@cache
def _best_known() -> dict[tuple[str, str], float]:
    return {
        (
            content_digest(load_scenario(FOLDER / f"{row['scenario']}.json")),
            row["objective"],
        ): float(row[row["objective"]])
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
    paths = sorted(source.parent.glob("*.py")) if whole_folder or spec.parent else []
    return _hash(*(path.read_bytes() for path in paths or [source]))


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
    from farmsim._experiments.evaluate import POLICY_NAMES

    policies = [*POLICY_NAMES, *installed("policies")]
    if reference in policies:
        return Method(name, reference, _source_digest("farmsim.env", True))
    known = [*sorted(solvers), *policies]
    raise InputError(f'unknown solver or policy "{name}"; {suggest(reference, known)}')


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
        return _hash(json.dumps([*identity, self.options, versions()], sort_keys=True).encode())
