"""Django loads a database backend from a module of this name."""

from typing import Any

from django.db.backends.postgresql import base


class DatabaseWrapper(base.DatabaseWrapper):
    #: Whether each transaction may get another of the server's connections.
    is_pooled = False

    def init_connection_state(self) -> None:
        super().init_connection_state()
        with self.connection.cursor() as cursor:
            # With JIT, PostgreSQL takes seconds to compile the query for all states, which then runs in a
            # fraction of one. It is set here because PgBouncer refuses options in the connection's first message.
            if "jit" not in self.settings_dict["OPTIONS"].get("options", ""):
                cursor.execute("SET jit = off")
            # The default of 4 suits a spinning disk. With it, a join reads a whole table to find a hundred rows.
            cursor.execute(
                "SELECT set_config('random_page_cost', '1.1', false) WHERE current_setting('random_page_cost') = '4'"
            )
            # A pooler reports a made-up process id when a client connects, which differs from the server's.
            cursor.execute("SELECT pg_backend_pid()")
            self.is_pooled = cursor.fetchone()[0] != self.connection.info.backend_pid

    def chunked_cursor(self) -> Any:
        """Avoid a server-side cursor behind a pooler outside a transaction, where it would be sought on another
        connection.
        """
        is_in_autocommit = self.get_autocommit()  # which connects first, if need be
        return self.cursor() if self.is_pooled and is_in_autocommit else super().chunked_cursor()
