"""Saying plainly why a store failed."""

import re

from chped_dist.credentials import scrubbed
from chped_dist.model.errors import InputError
from chped_dist.tracking.store import URI_VARIABLE, Store

_LOGIN = r"(code|status)\W+401\b|UNAUTHENTICATED|authentication failed|no password|Access denied"
_PERMISSION = r"(code|status)\W+403\b|\b403 Client Error|PERMISSION_DENIED|permission denied for"
_MISTAKE = (
    r"(database|role) \S+ does not exist|Unknown database|invalid (dsn|connection option)"
    r"|Can't load plugin|Workspace \S+ not found"
)
_MISTAKE_CODES = ("INVALID_PARAMETER_VALUE", "INVALID_STATE", "FEATURE_DISABLED")


def is_mistake(error: Exception) -> bool:
    """Whether the store was named or set up wrongly, so that the user must act."""
    return (
        isinstance(error, InputError)
        or getattr(error, "error_code", None) in _MISTAKE_CODES
        or bool(re.search(_MISTAKE, str(error)))
    )


def is_refusal(error: Exception) -> bool:
    """Whether trying again cannot help, because the store does not let this user in."""
    return bool(re.search(f"{_LOGIN}|{_PERMISSION}", str(error)))


def explain(error: Exception, store: Store) -> str:
    """One line, without credentials."""
    if isinstance(error, InputError):
        return str(error)
    return f"Cannot use the MLflow store {store.public_uri}: {cause_of(error, store)}."


def cause_of(error: Exception, store: Store) -> str:
    text = str(error)
    if re.search(_LOGIN, text):
        return f"the login was refused (put the URI with its credentials in {URI_VARIABLE})"
    if re.search(_PERMISSION, text):
        return (
            f"permission for the experiment {store.experiment!r} was refused. Ask its owner for "
            "the right to edit it, or name another experiment"
        )
    if match := re.search("Connection refused|timed out|database is locked", text):
        return match[0].lower()
    text = scrubbed(text, store.uri)
    if match := re.search(r"\(\w+\.[\w.]+\) (.+)", text):  # the database driver's own words
        return match[1][:300]
    return text.strip().partition("\n")[0][:300].rstrip(".") or type(error).__name__
