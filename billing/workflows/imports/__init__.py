"""Imports of uploaded files, and of accounts from another system. Start reading at `operations`."""
