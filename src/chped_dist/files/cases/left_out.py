"""Keys that users of other tools look for, and what to tell them."""

import re

from chped_dist.files.cells.text import key_of

_OTHERS = "use PyPSA or oemof"
ONE_AREA = (
    "The model has one area, and no network: all units feed one power balance, which may have "
    "losses, and one heat balance. Give the areas' total demand, and all their units together. "
    f"For lines and their limits, {_OTHERS}."
)
# Patterns for a name's key: lower case, without blanks, `_`, `-` and a unit of measure.
_ANSWERS = {
    r"storage|^stores?$|batter(y|ies)|^b?ess$|^soc|stateofcharge|^(dis)?charg|tank|maxhours": (
        "The model has no storage: each period is balanced by itself, and only ramps and an "
        f"emission cap link the periods. For stores, {_OTHERS}."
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
    r"^(bus(es)?|branch(es)?|(tie|transmission)?lines?|ties|links?)$"
    r"|^(network|nodes?|areas?)$": ONE_AREA,
}


def why_left_out(name: object) -> str | None:
    """For a key, a column or a table that stands for something that the model does not have."""
    key = key_of(name)
    return next((answer for form, answer in _ANSWERS.items() if re.search(form, key)), None)
