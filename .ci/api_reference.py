"""Write docs/api.md and docs/api/ from the public names' docstrings, or `--check` them."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name

import griffe

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("farmsim", "solvers")
DEFINED_IN = {"farmsim": "farmsim._api"}
"""`farmsim` loads its names on first use, so they are read where they are listed."""
NOTICE = "<!-- Generated from the docstrings by `make api`. Edit those, not this. -->"
WIDTH = 100

loader = griffe.GriffeLoader(search_paths=[ROOT], allow_inspection=False)


def find(path: str) -> griffe.Object:
    """The definition behind a dotted name, through any imports."""
    found = loader.modules_collection[path]
    return found.final_target if isinstance(found, griffe.Alias) else found


def public_modules(path: str) -> Iterator[str]:
    """A module, and those in it or exported by it whose names have no underscore in front."""
    yield path
    module = find(path)
    inside = [name for name, each in module.members.items() if not each.is_alias and each.is_module]
    inside += [name for name, each in exported(path).items() if each.is_module]
    for name in sorted({name for name in inside if not name.startswith("_")}):
        yield from public_modules(f"{path}.{name}")


def exported(path: str) -> dict[str, griffe.Object]:
    """A module's public names."""
    module, found = resolve_name(path), {}
    for name in module.__all__:
        try:
            found[name] = find(f"{DEFINED_IN.get(path) or find(path).path}.{name}")
        except griffe.AliasResolutionError:  # Griffe does not read "A, B = range(2)".
            found[name] = griffe.Attribute(name, value=repr(getattr(module, name)))
    return found


def text_of(thing: griffe.Object) -> str:
    """The docstring as Markdown, in which the lines under "Args:" are a list."""
    prose, _, arguments = (thing.docstring.value if thing.docstring else "").partition("Args:\n")
    return prose + re.sub(r"(?m)^    ([\w, ]+):", r"- `\1`:", arguments)


def signature(name: str, function: griffe.Function) -> str:
    """A function's first line, or a line for each parameter if that is too long."""
    kinds, parts, starred = griffe.ParameterKind, [], False
    for each in function.parameters:
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(each.kind, "")
        if each.kind is kinds.keyword_only and not starred:
            parts.append("*")
        starred |= bool(stars) or each.kind is kinds.keyword_only
        default = f" = {each.default}" if each.default is not None and not stars else ""
        if each.name != "self":
            parts.append(f"{stars}{each.name}: {each.annotation}{default}")
    returns = "" if function.name == "__init__" else f" -> {function.returns}"
    line = f"{name}({', '.join(parts)}){returns}"
    if len(line) > WIDTH:
        line = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){returns}"
    return f"```py\n{line}\n```"


def attribute(thing: griffe.Attribute) -> str:
    """A field, a property or a constant, with its type and its default."""
    declared = thing.name + (f": {thing.annotation}" if thing.annotation else "")
    value = re.sub(r",? ?repr=False", "", str(thing.value))
    value = re.sub(r"^field\(default=(.*)\)$", r"\1", value)
    value = re.sub(r"^field\(default_factory=(.*)\)$", r"\1()", value)
    if thing.value is not None and value != "field()" and len(value) < 40:
        declared += f" = {value}"
    return f"`{declared}` {' '.join(text_of(thing).split())}".strip()


def members(cls: griffe.Class) -> list[griffe.Object]:
    """What a class offers, with what it inherits from classes of ours."""
    classes = [*reversed(cls.mro()), cls]
    return list({each.name: each for owner in classes for each in own_members(owner)}.values())


def own_members(cls: griffe.Class) -> list[griffe.Object]:
    """What a class defines, but for what its constructor sets without a word."""
    made = cls.members.get("__init__")
    lines = range(made.lineno, made.endlineno + 1) if made and made.lineno else ()
    public = [each for name, each in cls.members.items() if not name.startswith("_")]
    return [each for each in public if each.docstring or each.lineno not in lines]


def entry(name: str, thing: griffe.Object) -> Iterator[str]:
    """The paragraphs for one name."""
    yield f"## {name}"
    if thing.is_attribute:
        yield attribute(thing)
        return
    if thing.is_module:
        yield "A module, with [a page of its own](../api.md)."
        return
    call = thing if thing.is_function else thing.all_members.get("__init__")
    if call and call.lineno:  # The constructor of a dataclass is its fields.
        yield signature(name, call)
    yield text_of(thing)
    if thing.is_class:
        yield "\n".join(f"- {attribute(each)}" for each in members(thing) if each.is_attribute)
        for method in (each for each in members(thing) if each.is_function):
            yield from (signature(f"{name}.{method.name}", method), text_of(method))


def mentioned(thing: griffe.Object) -> Iterator[griffe.Object]:
    """Our classes that a name's fields or keyword arguments are made of."""
    shown = [v for name, v in thing.members.items() if name == "__init__" or name[0] != "_"]
    annotations = [each.annotation for each in shown if each.is_attribute]
    for function in (each for each in (thing, *shown) if each.is_function):
        annotations += [each.annotation for each in function.parameters]
    for annotation in (each for each in annotations if isinstance(each, griffe.Expr)):
        for part in annotation.iterate(flat=True):
            path = getattr(part, "canonical_path", "")
            if path.startswith(("farmsim._", "farmsim.env._")) and find(path).is_class:
                yield find(path)


def pages() -> dict[Path, str]:
    """Every page's text."""
    public = {module: exported(module) for top in PACKAGES for module in public_modules(top)}
    seen = {thing.path for things in public.values() for thing in things.values()}
    index = [NOTICE, "# API reference", "Only these modules and names are public."]
    found = {}
    for module, things in public.items():
        parts = [NOTICE, f"# {module}", text_of(find(module))]
        for name, thing in things.items():
            parts += entry(name, thing)
        others = {each.path: each for thing in things.values() for each in mentioned(thing)}
        if unseen := [each for path, each in others.items() if path not in seen]:
            parts += ["# Types met above", "These describe values; they are not for import."]
            parts += [part for each in unseen for part in entry(each.name, each)]
        seen |= set(others)
        found[ROOT / "docs/api" / f"{module}.md"] = parts
        names = ", ".join(f"`{name}`" for name in things)
        index += [f"## [{module}](api/{module}.md)", text_of(find(module)).split("\n\n")[0], names]
    found[ROOT / "docs/api.md"] = index
    return {path: "\n\n".join(filter(None, parts)) + "\n" for path, parts in found.items()}


if __name__ == "__main__":
    for package in PACKAGES:
        loader.load(package, try_relative_path=False)
    for path, text in pages().items():
        if "--check" not in sys.argv:
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
        elif not path.exists() or path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path.relative_to(ROOT)} is out of date; run `make api`")
