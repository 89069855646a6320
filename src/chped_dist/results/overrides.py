"""A setting as a user would type it."""

import json
import re
from typing import Any


def as_override(value: Any) -> str:
    """As Hydra's grammar reads it back."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{as_override(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{','.join(map(as_override, value))}]"
    if not isinstance(value, str):
        return json.dumps(value) if value is None or isinstance(value, bool) else repr(value)
    is_word = re.fullmatch(r"[A-Za-z_][\w./-]*", value, re.ASCII)
    if is_word and value.lower() not in ("true", "false", "null", "inf", "nan"):
        return value
    # In quotes, Hydra reads a backslash as an escape only before a quote, the closing one too.
    escaped = re.sub(r"(\\+)(?='|$)", r"\1\1", value).replace("'", "\\'")
    return f"'{escaped}'"
