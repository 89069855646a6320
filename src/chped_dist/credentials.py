"""Finding the credentials in a URI as people type it: with any character in the password.

SQLAlchemy ends a password at its first @, and urllib at its first / ? or #. Both then take the
rest for the host, and their errors print it. So they get only what `escaped` returns.
"""

import re
from urllib.parse import quote, unquote

_LIKE_A_SECRET = r"(?:\w*(?:pas(?!sfile)|ps?w)\w*|\w*(?:secret|token|key)|odbc_connect)="
_PLAIN = (
    r"(?:ssl\w*|host|port|user|dbname|driver|charset|options|application_name|connect_timeout)="
)
# These name a file, or a part of one.
_FILE = (
    r"(?:ssl_?key|tls_?key|passfile|(?:password|passwd|pwd)_?(?:file|path)"
    r"|server_public_key(?:_path)?|unix_socket|service|read_default_(?:file|group))="
)
_SECRET, _HARMLESS = rf"(?!{_FILE}){_LIKE_A_SECRET}", rf"(?:{_PLAIN}|{_FILE})"
_OPTION = re.compile(rf"[?&;](?:{_SECRET}|{_HARMLESS})", re.IGNORECASE)
# Only a name that we know ends the value, since a password may hold an &.
_SECRET_OPTION, _LACKING_IN_OLD_FOLDERS = (
    re.compile(rf"(?<=[?&;]){name}(.*?)(?:&(?={end})|\Z)", re.IGNORECASE | re.DOTALL)
    for name, end in [(_SECRET, _HARMLESS), (_LIKE_A_SECRET, _PLAIN)]
)
_HOST = r"(?:[\w.-]+|\[[\da-fA-F:.]+\])"
# What comes before an @ in a path, not before a host.
_PATH = re.compile(
    r"(?:[^:@]*|(?:localhost|[\d.]{7,}|\[.*\]):\d+)[/?][^:]*"
    r"|[\w.-]+:\d+/(?:[\w-]+/)*user/[^:/]+"  # behind JupyterHub, whose users have e-mail addresses
)


def may_hold_password(text: str) -> bool:
    """Whether a message must not quote this text, which need not be a well-formed URI."""
    cut_short = r"://[^/\[\s]*:\d*[^\d/?\s]"  # a shell or YAML took the rest, and the @ with it
    return bool(re.search(rf":.*@|[?&;\s]{_SECRET}|{cut_short}", text, re.IGNORECASE | re.DOTALL))


def is_uri_with_password(text: str) -> bool:
    """Sure enough to refuse it where a name or a path belongs."""
    after_scheme = re.search(r"\w\w:/(.*)", text, re.DOTALL)  # one letter is a drive
    return bool(after_scheme and may_hold_password(after_scheme[1]))


def without_credentials(text: str) -> str:
    """A URI, or an override that sets one, less its login and its secret options."""
    return _without(_SECRET_OPTION, text)


def is_recorded_as(uri: str, recorded: str) -> bool:
    """Whether a sweep folder names this store so. Old ones lack options such as `sslkey`."""
    return recorded in (without_credentials(uri), _without(_LACKING_IN_OLD_FOLDERS, uri))


def login_of(uri: str) -> tuple[str, str]:
    """The user's name and the password."""
    user, _, password = _split(uri)[1].partition(":")
    return unquote(user), unquote(password)


def has_two_readings(uri: str, is_server: bool) -> bool:
    """Whether its last @ may be in a path or an option. A guess could reach the wrong host."""
    address = rf"\A{_HOST}:\d+/" if is_server else r"\?\w+="
    return bool(re.search(rf"\A[^:]*/|@{_HOST}(:\d+)?[/?]|{address}", _split(uri)[1]))


def escaped(uri: str) -> str:
    """The same URI, written so that every parser finds the same password and host in it."""
    start, login, rest = _split(uri)
    parts = (quote(part, safe="%", errors="surrogateescape") for part in login.split(":", 1))
    if not start.lower().startswith("http"):  # SQLAlchemy would end a password there
        rest = rest.replace("@", "%40")
    return start + ":".join(parts) + "@" * bool(login) + rest


def scrubbed(message: str, uri: str) -> str:
    """A library's message, less whatever it quotes of the URI's credentials."""
    _, login, rest = _split(uri)
    secrets = [login.partition(":")[2]]
    for value in _SECRET_OPTION.findall(rest):  # a driver takes what follows an & for an option
        secrets += [value, *re.split("[&=]", value)]
    message = message.replace(uri, without_credentials(uri))
    for secret in sorted({*secrets, *map(unquote, secrets)} - {""}, key=len, reverse=True):
        message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", message)
    return message


def _without(options: re.Pattern[str], text: str) -> str:
    start, _, rest = _split(text)
    public, count = options.subn("", rest)
    if count:
        closing_quote = re.findall(r"""\A[+\w.]+=(['"])""", start)
        public = public.rstrip("?&;") + "".join(closing_quote)
    return start + public


def _split(uri: str) -> tuple[str, str, str]:
    """What ends with ://, the login, and what follows the login's @."""
    scheme, slashes, rest = uri.partition("://")
    if not slashes:
        return uri, "", ""
    if re.search(r"sqlite(\+\w+)?\Z", scheme, re.IGNORECASE) and rest.startswith("/"):
        path, mark, options = rest.partition("?")
        return scheme + slashes + path, "", mark + options
    option = _OPTION.search(rest)
    login, at, _ = rest[: option.start() if option else None].rpartition("@")
    if not at or _PATH.fullmatch(login):
        return scheme + slashes, "", rest
    return scheme + slashes, login, rest[len(login) + 1 :]
