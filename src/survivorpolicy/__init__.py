"""Policy evaluation and learning when some patients die before their outcome is measured.

The names here are the whole public interface. The modules below are internal.
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from survivorpolicy.core.errors import DataWarning, InputError
    from survivorpolicy.evaluation import Evaluation
    from survivorpolicy.fitting import fit
    from survivorpolicy.learned import Policy
    from survivorpolicy.report.writing import write_report
    from survivorpolicy.study import Study
    from survivorpolicy.table.reading import read_table

__all__ = [
    "DataWarning",
    "Evaluation",
    "InputError",
    "Policy",
    "Study",
    "fit",
    "read_table",
    "write_report",
]

# Imported on first use: every workflow job loads this file, and most need none of these.
_MODULES = {
    "DataWarning": "core.errors",
    "Evaluation": "evaluation",
    "InputError": "core.errors",
    "Policy": "learned",
    "Study": "study",
    "fit": "fitting",
    "read_table": "table.reading",
    "write_report": "report.writing",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return metadata.version(__name__)
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
