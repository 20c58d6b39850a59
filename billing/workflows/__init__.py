"""Use cases that span several parts of billing, such as runs, imports and reports. Start reading at `runs`."""
