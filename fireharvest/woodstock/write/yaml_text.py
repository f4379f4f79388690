"""Values as YAML on one line, so that a scenario can be written with its comments."""

import re
from typing import Any

from fireharvest.words import plain_number


class Share(float):
    """Written as a percentage."""


def inline(value: Any) -> str:
    """Keys whose value is None are left out."""
    if isinstance(value, dict):
        pairs = (f"{inline(key)}: {inline(v)}" for key, v in value.items() if v is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return inline(value[0]) if len(value) == 1 else f"[{', '.join(map(inline, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Share):
        return f"{value * 100:.12g}%"
    if not isinstance(value, str):
        return plain_number(value)
    if re.fullmatch(r"\w+", value, re.ASCII) and value.lower() != "null":
        return value
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'
