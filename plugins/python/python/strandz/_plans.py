"""The `plan` option: a plan's text, or the file that holds it."""

import os

from strandz import _native
from strandz._files import PATH_TYPES, Path
from strandz.errors import ArgumentError


def load_plan(plan: Path | None) -> _native.Plan | None:
    """A string is the plan itself if it has several lines or starts as a plan does, and else a path."""
    if plan is None:
        return None
    if not isinstance(plan, PATH_TYPES):
        raise TypeError(f"plan is a plan's text or a path, not {type(plan).__name__}")
    if isinstance(plan, str) and ("\n" in plan or plan.startswith("strandz plan ")):
        name, text = "plan", plan
    elif isinstance(plan, bytes) and b"\n" in plan:
        name, text = "plan", plan.decode(errors="replace")
    else:
        # Comments may be in any encoding.
        with open(plan, encoding="utf-8", errors="replace", newline="") as file:
            name, text = os.fsdecode(plan), file.read()
    try:
        return _native.Plan(text)
    except ArgumentError as error:
        raise ArgumentError(f"{name}: {error}") from None
