"""On SQLite a test starts from a copy of a database, which is far quicker than emptying it and filling it again."""

import sqlite3
from contextlib import closing


class Snapshots:
    """Named copies of one database file, kept in memory."""

    def __init__(self, path):
        self.path = path
        self.copies = {}
        self.current = None

    def take(self, name):
        self.copies[name] = sqlite3.connect(":memory:")
        with closing(sqlite3.connect(self.path)) as database:
            database.backup(self.copies[name])
        self.current = name

    def restore(self, name):
        if name != self.current:
            self._overwrite_with(self.copies[name])
            self.current = name

    def load(self, path):
        """Take on the contents of another database file."""
        with closing(sqlite3.connect(path)) as other:
            self._overwrite_with(other)
        self.note_change()

    def note_change(self):
        self.current = None

    def _overwrite_with(self, source):
        with closing(sqlite3.connect(self.path)) as database:
            database.execute("PRAGMA synchronous=OFF")
            source.backup(database)
