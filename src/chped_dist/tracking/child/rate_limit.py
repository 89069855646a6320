"""Honouring a server's 429, which MLflow's client does only along with retries that are unsafe."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from requests import PreparedRequest, Response
from requests.adapters import HTTPAdapter, Retry
from requests.utils import rewind_body

MOST_SECONDS = 300.0  # without one request that the server took
USUAL_PAUSE = 1.0  # where the server names none
_send = HTTPAdapter.send


def wait_when_told_to(heartbeat: Callable[[], None]) -> None:
    """From now on, a 429 pauses all of this process's requests, and its request is sent again."""
    resume = 0.0
    refused_since: float | None = None

    def send(adapter: HTTPAdapter, request: PreparedRequest, **options: Any) -> Response:
        nonlocal resume, refused_since
        adapter.max_retries = Retry(0, read=False)  # so that the answer reaches us
        while True:
            while (left := resume - time.monotonic()) > 0:
                time.sleep(min(left, 1.0))
                heartbeat()
            response = _send(adapter, request, **options)
            if response.status_code != 429:
                refused_since = None
                return response
            now, pause = time.monotonic(), _pause(response)
            refused_since = refused_since or now
            if now + pause - refused_since > MOST_SECONDS:
                return response
            resume = max(resume, now + pause)
            response.close()
            if hasattr(request.body, "seek"):
                rewind_body(request)

    HTTPAdapter.send = send  # type: ignore[method-assign, assignment]


def _pause(response: Response) -> float:
    with suppress(Exception):  # no such header, or one that is neither seconds nor a date
        return max(0.1, Retry().parse_retry_after(response.headers["Retry-After"]))
    return USUAL_PAUSE
