"""What a server, a worker or a command makes sure of before it touches the city."""

import logging
import sys
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import OperationalError, connection, connections
from django.db.migrations.executor import MigrationExecutor

from booking.queries.fitness import later_version, other_time_zone

logger = logging.getLogger(__name__)


def place_of_database() -> str:
    return f"in {settings.HOME}" if connection.vendor == "sqlite" else "at DATABASE_URL"


def other_version() -> str:
    """Why this code cannot use the database's tables, or nothing."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return (
            f"The database {place_of_database()} is empty or out of date. "
            "Run `fairshore migrate`, or set FAIRSHORE_HOME to the folder of the city that you mean."
        )
    return later_version()


def refuse_unfit_database(**_signal: Any) -> None:
    """For a process that stays up. One that cannot reach the database starts all the same, and `/healthz` tells."""
    try:
        if trouble := other_version() or other_time_zone():
            sys.exit(f"Refusing to start. {trouble}")
        if _waits_for_locks_for_good():
            logger.warning("PostgreSQL has no lock_timeout for this role, so a lock that is kept would hang buyers.")
    except OperationalError as error:
        logger.warning("The database cannot be reached yet: %s", error)
    finally:
        connections.close_all()  # it is about to fork


def refuse_later_version(**_signal: Any) -> None:
    """Django's `migrate` would find nothing to do, and then reset the roles to this version's."""
    if trouble := later_version():
        raise CommandError(trouble)


def _waits_for_locks_for_good() -> bool:
    if connection.vendor != "postgresql":
        return False
    with connection.cursor() as cursor:
        cursor.execute("SHOW lock_timeout")
        return bool(cursor.fetchone() == ("0",))
