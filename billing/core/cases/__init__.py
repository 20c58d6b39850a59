"""The queue of cases that need a member of staff. `operations` opens and closes them."""
