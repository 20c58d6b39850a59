"""Reports for staff, and the check of the books. Start reading at `catalog`."""
