"""No part of a password reaches a file or a message, however it is written or misplaced."""

import json
import random
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import sqlalchemy
import stores
from services import free_port

from chped_dist.config.grid import build_grid
from chped_dist.credentials import is_recorded_as, without_credentials
from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.recorded import store_of_sweep
from chped_dist.tracking.store import resolve_store

SIGNS = [*"/?#@:,'\"%${}[]()&=;\\*!+ é€", "${", " #", ": ", "[x]", "://"]
PART = re.compile("Zq|€")  # every password has these between its signs, and no message has


def password(rng):
    parts = [rng.choice(SIGNS) + f"Zq{n}" for n in range(rng.randint(1, 4))]
    return rng.choice(["7", "Zq", ""]) + "".join(parts) + rng.choice(["", *SIGNS])


def uri(rng, schemes):
    scheme, secret = rng.choice(schemes), password(rng)
    in_login = f"{scheme}u:{secret}@127.0.0.1:1/db"
    in_query = f"{scheme}u@127.0.0.1:1/db?{rng.choice(['password', 'PWD', 'pasword'])}={secret}"
    return rng.choice([in_login, in_login, in_query, f"{in_query}&sslmode=disable"])


@pytest.mark.parametrize("scheme", ["postgresql", "https"])
def test_the_libraries_find_the_password_and_the_host_or_the_uri_is_refused(scheme):
    rng, refusals = random.Random(0), []
    for secret in (password(rng) for _ in range(3000)):
        try:
            store = resolve_store(f"{scheme}://u:{secret}@127.0.0.1:1/db")
        except InputError as error:
            refusals.append(str(error))
            continue
        assert store.public_uri == f"{scheme}://127.0.0.1:1/db"
        url, parts = sqlalchemy.make_url(store.uri), urlsplit(store.uri)
        assert (url.host, url.password) == (parts.hostname, unquote(parts.password))
        assert (url.host, url.password) == ("127.0.0.1", unquote(secret))
    assert len(refusals) < 3000 / 20
    assert all("two ways" in text and not PART.search(text) for text in refusals)


def test_a_folder_names_its_store_without_the_password_and_the_variable_lends_it(monkeypatch):
    rng, lent = random.Random(1), 0
    for text in (uri(rng, ["postgresql://", "mysql+pymysql://", "http://"]) for _ in range(2000)):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", text)
        with suppress(InputError):
            store = resolve_store()
            assert not PART.search(f"{store.public_uri} {store.how_to_open(Path())} {store!r}")
            assert store.is_server or sqlalchemy.make_url(store.uri).host == "127.0.0.1"
            assert store_of_sweep(Folder(Path("s"), "id", {"uri": store.public_uri})) == store
            lent += 1
        for word in (f"tracking.uri={text}", f"tracking.uri='{text}'"):  # as a resume shows it
            assert not PART.search(without_credentials(word))
    assert lent > 1900


@pytest.mark.parametrize(
    "option",
    [
        *("sslkey", "SSLKEY", "ssl_key", "sslcert", "sslrootcert", "passfile", "password_file"),
        *("server_public_key_path", "unix_socket", "read_default_file", "service"),
    ],
)
def test_an_option_that_names_a_file_is_kept_and_the_secrets_beside_it_are_not(option):
    public = f"postgresql://127.0.0.1/db?{option}=/home/me/client.key"
    assert resolve_store(public).public_uri == public
    for secret in ("password", "sslpassword", "ssl_key_password", "api_key", "sslkeypassword"):
        for text in (f"{public}&{secret}=Zq&Zq", public.replace("?", f"?{secret}=Zq&Zq&")):
            assert resolve_store(text.replace("//", "//u:Zq@")).public_uri == public


@pytest.mark.parametrize(
    ("options", "recorded", "is_same"),
    [
        ("?sslkey=k&sslmode=require", "?sslkey=k&sslmode=require", True),
        ("?sslkey=k&sslmode=require", "?sslmode=require", True),
        ("?password=x&unix_socket=s", "", True),
        ("?unix_socket=s", "", False),
        ("?sslkey=k", "?sslkey=other", False),
        ("?sslkey=k&host=a", "?host=b", False),
    ],
)
def test_a_folder_that_was_written_without_the_key_still_names_its_store(
    options, recorded, is_same
):
    assert is_recorded_as(f"mysql://u:p@h/db{options}", f"mysql://h/db{recorded}") == is_same


def test_no_command_shows_a_part_of_a_password(chped, capsys, write, monkeypatch):
    """None of these commands gets as far as the store."""
    rng, codes = random.Random(2), set()
    dry_run = ("sweep", "--dry-run", "case=chp4")
    sound = ["postgresql://", "http://"]
    mistyped = ["postgres://", "htp://", "postgresql:/", "http//", "postgresql:///", ""]

    def experiment(text):
        write("conf/experiment/mine.yaml", text)
        return *dry_run, "experiment=mine", "--config-dir=conf"

    def variable(text):
        monkeypatch.setenv("MLFLOW_TRACKING_URI", text)
        return dry_run

    ways = [
        lambda text: (*dry_run, f"tracking.uri={text}"),
        lambda text: (*dry_run, f"tracking.uri='{text}'"),
        lambda text: (*dry_run, *f"tracking.uri={text}".split()),
        lambda text: (*dry_run, f"{rng.choice(['tracking.url', 'uri', 'tracking'])}={text}"),
        lambda text: (*dry_run, f"tracking.uri:{text}"),
        lambda text: (*dry_run, "tracking.uri", text),
        lambda text: (*dry_run, "--uri", text),
        lambda text: ("sync", "s", f"--url={text}"),
        lambda text: ("sync", "s", "--uri", *text.split()),
        lambda text: ("ui", "--port=-1", "--uri", text),
        lambda text: (text,),
        lambda text: experiment(f"tracking:\n  uri: {text}"),
        lambda text: experiment(f"tracking:\n  uri:{text}"),
        lambda text: experiment(f"tracking.uri={text}"),
        lambda text: experiment(f"tracking: {{uri: {text}}}"),
        lambda text: experiment(f'tracking.uri: "{text}"'),
        lambda text: experiment(f"traking.uri: {json.dumps(text)}"),
        variable,
    ]
    as_a_name = [
        lambda text: (*dry_run, f"{rng.choice(['tracking.experiment', 'ray.address'])}={text}"),
        lambda text: (*dry_run, "--out", text),
        lambda text: ("sync", text),
        lambda text: ("bound", f"tracking.uri={text}"),
    ]
    trials = [(way, schemes) for way in ways for schemes in (sound, mistyped)]
    for way, schemes in (trials + [(way, sound) for way in as_a_name]) * 4:
        text = uri(rng, schemes)
        try:
            code, out, err = chped(*way(text))
        except SystemExit as stop:  # from argparse
            code, out, err = stop.code, *capsys.readouterr()
        monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
        assert not PART.search(out + err), text
        codes.add(code)
    assert codes == {0, 2}


def test_an_interpolation_and_hydras_quotes_still_give_the_uri(monkeypatch):
    monkeypatch.setenv("PW", "a/'b")
    for value in ["http://u:${oc.env:PW}@127.0.0.1", r"'http://u:a/\'b@127.0.0.1'"]:
        settings = build_grid(["case=chp4", f"tracking.uri={value}"]).settings
        assert settings.tracking_uri == "http://u:a/'b@127.0.0.1"
    assert without_credentials("tracking.uri='mysql://h/db?pwd=x'") == "tracking.uri='mysql://h/db'"


def test_a_drivers_error_shows_no_part_of_a_password(chped):
    """The driver takes what follows the & for an option, and names it."""
    given = f"postgresql+psycopg2://u:7/Zq[x]@127.0.0.1:{free_port()}/db?password=Zq@1&Zq2=Zq3"
    folder = stores.write("s", resolve_store(given), [])
    code, out, err = chped("sync", "s", "--uri", given)
    assert (code, 'invalid connection option "***"' in err) == (2, True)
    assert not PART.search(out + err + (folder.path / "sweep.json").read_text())
