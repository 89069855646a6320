"""Keeping passwords out of files and messages.

People type a password into a URI as it is, with any character, and no library reads that safely.
SQLAlchemy ends a password at its first @, and urllib at its first / ? or #. Both can then take the
rest for the host or the path, without an error, and print it. So `_split` finds the login, and
`tracking/store.py` has it `escaped` where a URI enters. From there on any parser can read it.

The first two functions are for text that is no valid URI, or is not where a URI belongs.
"""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote

# The names of a URI's options, each with its =.
_LIKE_A_SECRET = r"(?:\w*(?:pas(?!sfile)|ps?w)\w*|\w*(?:secret|token|key)|odbc_connect)="
_PLAIN = (
    r"(?:ssl\w*|host|port|user|dbname|driver|charset|options|application_name|connect_timeout)="
)
_NAMES_A_FILE = (
    r"(?:ssl_?key|tls_?key|passfile|(?:password|passwd|pwd)_?(?:file|path)"
    r"|server_public_key(?:_path)?|unix_socket|service|read_default_(?:file|group))="
)
_SECRET = rf"(?!{_NAMES_A_FILE}){_LIKE_A_SECRET}"
_HARMLESS = rf"(?:{_PLAIN}|{_NAMES_A_FILE})"


def _option(name: str, next_name: str) -> re.Pattern[str]:
    """An option and its value. A password may hold an &, so only a known name ends the value."""
    return re.compile(rf"(?<=[?&;]){name}(.*?)(?:&(?={next_name})|\Z)", re.IGNORECASE | re.DOTALL)


_SECRET_OPTION = _option(_SECRET, _HARMLESS)
_OPTION_THAT_OLD_FOLDERS_LACK = _option(_LIKE_A_SECRET, _PLAIN)
_KNOWN_OPTION = re.compile(rf"[?&;](?:{_SECRET}|{_HARMLESS})", re.IGNORECASE)
_HOST = r"(?:[\w.-]+|\[[\da-fA-F:.]+\])"
# If this is what precedes an @, it is a host and the start of a path, and not a login.
_HOST_AND_PATH = re.compile(
    r"(?:[^:@]*|(?:localhost|[\d.]{7,}|\[.*\]):\d+)[/?][^:]*"
    r"|[\w.-]+:\d+/(?:[\w-]+/)*user/[^:/]+"  # behind JupyterHub, whose users have e-mail addresses
)


def may_hold_password(text: str) -> bool:
    """Whether a message must not quote this text, which need not be a well-formed URI."""
    cut_short = r"://[^/\[\s]*:\d*[^\d/?\s]"  # a shell or YAML took the rest, and the @ with it
    return bool(re.search(rf":.*@|[?&;\s]{_SECRET}|{cut_short}", text, re.IGNORECASE | re.DOTALL))


def is_uri_with_password(text: str) -> bool:
    """A stricter test, which is sure enough to refuse the text where a name or a path belongs."""
    after_scheme = re.search(r"\w\w:/(.*)", text, re.DOTALL)  # one letter is a Windows drive
    return bool(after_scheme and may_hold_password(after_scheme[1]))


def has_two_readings(uri: str, is_server: bool) -> bool:
    """Whether its last @ may be in a path or an option. A guess could reach the wrong host."""
    address = rf"\A{_HOST}:\d+/" if is_server else r"\?\w+="
    return bool(re.search(rf"\A[^:]*/|@{_HOST}(:\d+)?[/?]|{address}", _split(uri).login))


def escaped(uri: str) -> str:
    """The same URI, written so that every parser finds the same password and host in it."""
    start, login, rest = _split(uri)
    if not start.lower().startswith("http"):
        rest = rest.replace("@", "%40")  # SQLAlchemy would end a password there
    if not login:
        return start + rest
    parts = (quote(part, safe="%", errors="surrogateescape") for part in login.split(":", 1))
    return f"{start}{':'.join(parts)}@{rest}"


def without_credentials(text: str) -> str:
    """A URI, or an override that sets one, without its login and its secret options."""
    return _without(_SECRET_OPTION, text)


def is_recorded_as(uri: str, recorded: str) -> bool:
    """Whether a sweep folder names this store so. Old folders lack options such as `sslkey`."""
    return recorded in (without_credentials(uri), _without(_OPTION_THAT_OLD_FOLDERS_LACK, uri))


def login_of(uri: str) -> tuple[str, str]:
    """The user's name and the password."""
    user, _, password = _split(uri).login.partition(":")
    return unquote(user), unquote(password)


def scrubbed(message: str, uri: str) -> str:
    """A library's message, without whatever it quotes of the URI's credentials."""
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
    if count:  # the last option may have taken the closing quote of KEY='URI' with it
        closing_quote = re.findall(r"""\A[+\w.]+=(['"])""", start)
        public = public.rstrip("?&;") + "".join(closing_quote)
    return start + public


class _Parts(NamedTuple):
    start: str  # up to and with ://; of SQLite also the file's path, which holds no login
    login: str  # USER:PASSWORD, or empty
    rest: str  # what follows the login's @


def _split(uri: str) -> _Parts:
    """The login ends at the last @ before the options."""
    scheme, slashes, rest = uri.partition("://")
    if not slashes:
        return _Parts(uri, "", "")
    if re.search(r"sqlite(\+\w+)?\Z", scheme, re.IGNORECASE) and rest.startswith("/"):
        path, mark, options = rest.partition("?")
        return _Parts(scheme + slashes + path, "", mark + options)
    option = _KNOWN_OPTION.search(rest)
    login, at, _ = rest[: option.start() if option else None].rpartition("@")
    if not at or _HOST_AND_PATH.fullmatch(login):
        return _Parts(scheme + slashes, "", rest)
    return _Parts(scheme + slashes, login, rest[len(login) + 1 :])
