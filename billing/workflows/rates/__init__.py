"""Drafting a rate version, measuring its impact and publishing it. Start reading at `operations`."""
