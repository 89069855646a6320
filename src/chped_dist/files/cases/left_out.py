"""Keys that users of other tools look for, and what to tell them."""

import re

from chped_dist.files.cells.text import key_of

_OTHERS = "use PyPSA or oemof"
# Patterns for a name's key: lower case, without blanks, `_`, `-` and a unit of measure.
_ANSWERS = {
    r"^soc|stateofcharge|maxhours": (
        "The model counts a store's level in MWh, and not as a share or in hours. In `stores`, "
        "give capacity, min, initial and final."
    ),
    r"^min(imum)?(up|down|on|off|run)|^(up|down)time|^m[ud]t$|^t(on|off|up|down)(min)?$|commit"
    r"|start(up|cost)|^starts?$|(hot|cold|warm)start|shutdown|stopcost|initialstatus": (
        "The model dispatches units that are on: each stays within its limits in every period, "
        "and may have ramps. It does not decide when units start and stop. For unit commitment, "
        f"with its times and costs, {_OTHERS}."
    ),
    r"spinning|reserve(?!c\w{2,4}$)": (
        "The model has no spinning reserve. Its reserve_cost is only the price of a shortfall of "
        f"wind or solar power. For a reserve requirement, {_OTHERS}."
    ),
    r"^(bus(es)?[01]?|branch(es)?|links?|network|nodes?|reactance|susceptance|voltage)$": (
        "The model has no power flow. It has `areas`, and `tie_lines` that carry any flow up to "
        f"their limit. For buses and impedances, {_OTHERS}."
    ),
}


def why_left_out(name: object) -> str | None:
    """For a key, a column or a table that stands for something that the model does not have."""
    key = key_of(name)
    return next((answer for form, answer in _ANSWERS.items() if re.search(form, key)), None)
