"""The bundled problems, with their reference values."""

import json
from pathlib import Path

_FOLDER = Path(__file__).parent


def case_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def case_path(name: str) -> Path:
    return _FOLDER / f"{name}.toml"


def reference_values(name: str) -> dict[str, dict[str, float]]:
    """For `strain_energy` and each output of a case: its `value`, and the `accuracy` of that."""
    return json.loads((_FOLDER / f"{name}.reference.json").read_text(encoding="utf-8"))
