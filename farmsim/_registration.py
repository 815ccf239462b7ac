"""Making the environments known to Gymnasium without importing it, which is slow."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

_SUFFIXES = {"farmsim/Spray-v0": "", "farmsim/Spray-v1": "V1"}


def register() -> None:
    """Register the environments now if Gymnasium is loaded, or else as soon as it is."""
    if gymnasium := sys.modules.get("gymnasium"):
        _register_with(gymnasium)
    else:
        sys.meta_path.insert(0, _AfterImport())


def _register_with(gymnasium: ModuleType) -> None:
    for env_id, suffix in _SUFFIXES.items():
        if env_id not in gymnasium.registry:
            gymnasium.register(
                env_id,
                entry_point=f"farmsim.env:SprayEnv{suffix}",
                vector_entry_point=f"farmsim.env:SprayVectorEnv{suffix}",
            )


class _AfterImport:
    """A finder that lets the others find Gymnasium, and adds a last step to its loading.

    It stays installed, because a search (`importlib.util.find_spec`) need not lead to an import.
    """

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "gymnasium":
            return None
        others = (each for each in sys.meta_path if type(each).__module__ != __name__)
        specs = (each.find_spec(name, path, target) for each in others)
        spec = next(filter(None, specs), None)
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                if module.__name__ == name:  # some loaders serve many modules
                    _register_with(module)

            spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec
