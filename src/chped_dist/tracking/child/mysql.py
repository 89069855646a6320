"""MySQL cannot undo a change to a table, so a creation that fails there leaves half a store."""

import sqlalchemy

from chped_dist.model.errors import InputError
from chped_dist.tracking.child import schema
from chped_dist.tracking.store import Store

# One of MLflow's migrations makes a trigger. MySQL checks the rights before it looks for the table.
PROBE = "CREATE TRIGGER chped_probe BEFORE UPDATE ON chped_no_such_table FOR EACH ROW SET @x = 1"
REFUSALS = {  # by MySQL's number for the error
    1419: (
        "With binary logging on, MySQL lets only a user with SUPER create MLflow's trigger. Have "
        "its administrator run `SET GLOBAL log_bin_trust_function_creators = 1`, which is needed "
        "only until the store is made."
    ),
    1142: "MLflow creates a trigger. Have MySQL's administrator grant you TRIGGER on the database.",
}
HALF_MADE = (
    "An earlier attempt has left a part of MLflow's tables, with no runs, and MySQL cannot go on "
    "from there. Drop those tables, or name a new, empty database."
)


def require_creation_can_end(store: Store, connection: sqlalchemy.Connection) -> None:
    """Check a database that has no experiment yet, without changing it."""
    revision, causes = schema.revision_of(connection), []
    is_half_made = schema.is_older(revision) and revision not in schema.VERSIONS
    if connection.dialect.name != "mysql" or (revision and not is_half_made):
        return
    try:
        connection.exec_driver_sql(PROBE)
    except sqlalchemy.exc.DBAPIError as error:
        if error.orig and error.orig.args[0] in REFUSALS:
            causes.append(REFUSALS[error.orig.args[0]])
    if is_half_made:
        causes.append(HALF_MADE)
    if causes:
        raise InputError(f"Cannot make the MLflow store {store.public_uri}. {' '.join(causes)}")
