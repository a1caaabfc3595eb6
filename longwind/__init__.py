"""Long-term wind resource assessment by measure-correlate-predict."""

from typing import TYPE_CHECKING, Any

from longwind.errors import LongwindError

if TYPE_CHECKING:
    from longwind.mcp.pipeline import long_term
    from longwind.mcp.result import LongTermResult

__version__ = "0.1.0"
__all__ = ["LongTermResult", "LongwindError", "long_term"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that light commands start without the numerical stack.
    if name in {"long_term", "LongTermResult"}:
        from longwind.mcp import pipeline

        return getattr(pipeline, name)
    raise AttributeError(f"module 'longwind' has no attribute {name!r}")
