"""What a program or a file of the release can depend on, as JSON data.

test_release.py holds today's code to the files in recorded/, which are those of commit 5204138.
To record a later release, run this file with that release's Python.
"""

import dataclasses
import enum
import inspect
import json
import random
import typing
from importlib import import_module
from pathlib import Path

import gymnasium
import numpy as np
import typer

import farmsim
from farmsim._cli import build_app

HERE = Path(__file__).parent
MODULES = ("farmsim", "farmsim.env", "farmsim.plot", "solvers")


def _ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in ("farmsim", "solvers")


def _default(value):
    if value is inspect.Parameter.empty or value is dataclasses.MISSING:
        return "required"
    return "a function" if inspect.isfunction(value) else repr(value)


def signature(function):
    """Each parameter's position, or "keyword", and its default."""
    found = {}
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            for keywords in typing.get_args(each.annotation):
                found |= {name: ["keyword", "optional"] for name in keywords.__annotations__}
        else:
            found[each.name] = [position if each.kind < each.KEYWORD_ONLY else "keyword"]
            found[each.name].append(_default(each.default))
    return found


def _constructor(cls):
    """Pydantic gives a dataclass its signature only on first use, so the fields are read."""
    if not dataclasses.is_dataclass(cls):
        return signature(cls)
    found = {}
    for position, field in enumerate(dataclasses.fields(cls)):
        made = field.default_factory is not dataclasses.MISSING
        default = "made anew" if made else _default(field.default)
        found[field.name] = ["keyword" if field.kw_only else position, default]
    return found


def _classes_in(annotation):
    if inspect.isclass(annotation) and _ours(annotation):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _classes_in(argument)


def _members(cls, public):
    """Methods, properties and fields, with the fields' own classes unless those are public."""
    found = {}
    for name, member in inspect.getmembers(cls):
        if not name.startswith("_") and any(_ours(c) and name in vars(c) for c in cls.__mro__):
            found[name] = {"parameters": signature(member)} if inspect.isfunction(member) else {}
    for field in dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ():
        inner = [each for each in _classes_in(field.type) if each not in public]
        found[field.name] = {"members": _members(inner[0], public)} if inner else {}
    return found


def _describe(thing, public):
    if isinstance(thing, enum.EnumMeta):
        return {"values": {member.name: member.value for member in thing}}
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return {"bases": {base.__name__: True for base in thing.__mro__}}
    if inspect.isclass(thing):
        return {"parameters": _constructor(thing), "members": _members(thing, public)}
    if inspect.isfunction(thing):
        return {"parameters": signature(thing)}
    return {"value": thing} if isinstance(thing, dict) else {}


def names():
    modules = [import_module(name) for name in MODULES]
    things = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    return {path: _describe(thing, list(things.values())) for path, thing in things.items()}


def commands():
    """Each command's flags, and its arguments by position."""
    found = {}
    for name, command in typer.main.get_command(build_app()).commands.items():
        found[name] = {}
        for position, each in enumerate(command.params):
            is_option = each.param_type_name == "option"
            for flag in each.opts + each.secondary_opts if is_option else [f"argument {position}"]:
                found[name][flag] = {"takes_value": not (is_option and each.is_flag)}
                # Only what is allowed is noted, so that allowing more is an addition.
                if not each.required:
                    found[name][flag]["optional"] = True
                if each.multiple or each.nargs != 1:
                    found[name][flag]["repeats"] = True
                if each.default is not None:
                    found[name][flag]["default"] = str(each.default)
    return found


def _small_farm(seed):
    return farmsim.generate(9 + seed % 4, 2, seed=seed, tankers=seed % 3)


SETTINGS = {
    "plain": {"scenario": "I-15-S2-a"},
    "noisy": {
        "scenario": _small_farm,
        "noise": "demand=0.4,travel=0.1,service=0.1",
        "objective": "makespan",
        "amounts": 4,
        "max_sites": 12,
        "max_tankers": 2,
        "observe_distances": True,
    },
}


def _checksum(observation):
    """A sum in which every cell has a weight of its own, so that a moved value shows."""
    cells = np.concatenate([np.ravel(observation[key]) for key in sorted(observation)])
    return float(cells @ np.linspace(1, 2, len(cells)))


def _play(env, steps):
    """Masked-random play: a line for each step, and the figures of each day that ends."""
    rng, lines, ends = random.Random(0), [], []
    _, info = env.reset(seed=0)
    for _ in range(steps):
        masks = np.atleast_2d(info["action_mask"])
        actions = [rng.choice(np.flatnonzero(mask).tolist()) for mask in masks]
        single = isinstance(env, gymnasium.Env)
        observation, reward, over, _, info = env.step(actions[0] if single else np.array(actions))
        lines.append([*actions, *np.ravel(reward).tolist(), _checksum(observation)])
        if np.any(over):
            figures = {**info["metrics"], "unsprayed": info["unsprayed"]}
            ends.append({key: np.ravel(v).tolist() for key, v in figures.items() if key[0] != "_"})
            if single:
                ends[-1]["plan"] = dataclasses.asdict(env.unwrapped.plan())
                _, info = env.reset()
    return {"steps": lines, "ends": ends}


def episodes():
    found = {}
    for name, settings in SETTINGS.items():
        found[name] = _play(gymnasium.make("farmsim/Spray-v0", **settings), 200)
        found[f"{name} x 3"] = _play(gymnasium.make_vec("farmsim/Spray-v0", 3, **settings), 100)
    return found


def _summary(scenario):
    parts = ("depot", "sprayers", "tankers", "units")
    return {
        **{part: dataclasses.asdict(getattr(scenario, part)) for part in parts},
        **{key: getattr(scenario, key) for key in ("name", "horizon", "objective", "day_start")},
        "sites": [
            [site.id, site.name, site.x, site.y, site.demand, site.service_time, site.area]
            for site in scenario.sites
        ],
        "distances": scenario.distances.sum(axis=1).tolist(),
    }


def scenarios():
    farm = farmsim.import_scenario(HERE / "farm/fields.geojson", farm=HERE / "farm/farm.toml")
    kinds = ("paper", "tight", "busy", "large")
    drawn = {kind: farmsim.generate(8, 3, seed=7, tankers=2, kind=kind) for kind in kinds}
    return {name: _summary(each) for name, each in {"example farm": farm, **drawn}.items()}


def digests():
    """The fingerprints by which a folder of stored runs knows its scenarios."""
    try:
        from farmsim._compare.task import content_digest
    except ImportError:
        from farmsim._experiments.task import content_digest

    files = [HERE / "farm/imported.json", HERE / "farm/rest.json"]
    sources = {name: name for name in farmsim.bundled_scenarios()} | {f.name: f for f in files}
    return {name: content_digest(farmsim.load_scenario(each)) for name, each in sources.items()}


PARTS = (names, commands, episodes, scenarios, digests)

if __name__ == "__main__":
    for part in PARTS:
        rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        text = "{\n" + ",\n".join(rows) + "\n}\n"
        (HERE / "recorded" / f"{part.__name__}.json").write_text(text, encoding="utf-8")
