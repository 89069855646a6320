"""What MySQL's refusals become. Its answers are those of a MySQL 9.6 server with binary logging."""

import sys
from types import SimpleNamespace

import pytest
import sqlalchemy

from chped_dist.model.errors import InputError
from chped_dist.tracking.child import database, mysql, schema
from chped_dist.tracking.store import Store

STORE = Store("mysql://me:hunter2@127.0.0.1/db")
BEFORE_THE_TRIGGER = "bf29a5ff90ea"
NO_SUCH_TABLE = 1146


def refusal(code, revision, monkeypatch):
    def answer(statement):
        raise sqlalchemy.exc.OperationalError(statement, None, Exception(code, "MySQL's words"))

    monkeypatch.setattr(schema, "revision_of", lambda _: revision)
    server = SimpleNamespace(dialect=SimpleNamespace(name="mysql"), exec_driver_sql=answer)
    try:
        mysql.require_creation_can_end(STORE, server)
    except InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(
    ("code", "revision", "remedies"),
    [
        (NO_SUCH_TABLE, None, []),
        (1419, None, ["log_bin_trust_function_creators = 1"]),
        (1142, None, ["grant you TRIGGER"]),
        (1419, BEFORE_THE_TRIGGER, ["log_bin_trust_function_creators = 1", "empty database"]),
        (NO_SUCH_TABLE, BEFORE_THE_TRIGGER, ["empty database"]),
        (1419, "f4a9b2c7d1e6", []),  # a whole store needs no new trigger
    ],
)
def test_a_creation_that_cannot_end_is_refused_with_each_remedy(
    code, revision, remedies, monkeypatch
):
    said = refusal(code, revision, monkeypatch)
    every = ["log_bin_trust_function_creators = 1", "grant you TRIGGER", "empty database"]
    assert [words for words in every if words in said] == remedies
    assert (bool(said), "hunter2" in said) == (bool(remedies), False)


@pytest.mark.parametrize(
    ("scheme", "module", "package"),
    [("mysql", "MySQLdb", "mysqlclient"), ("mysql+pymysql", "pymysql", "pymysql")],
)
def test_a_missing_driver_is_named_as_pip_knows_it(scheme, module, package, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"`pip install {package}`"):
        database.engine_of(Store(f"{scheme}://127.0.0.1/db"))
