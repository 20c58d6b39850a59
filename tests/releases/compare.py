"""What a release had and today's code lacks. An addition is never reported, unless it is a new demand on a caller."""

from collections import Counter

STEP = " > "
REQUIRES = "requires "


def broken_names(released, current):
    """A name is a path of steps. One that ends "requires X" is a demand, which may be dropped but not added."""

    def is_demand(name):
        return name.rpartition(STEP)[2].startswith(REQUIRES)

    gone = [f"gone: {name}" for name in released - current if not is_demand(name)]
    demands = [name for name in current - released if is_demand(name)]
    return sorted(gone + [f"new: {name}" for name in demands if name.rpartition(STEP)[0] in released])


def lost_rows(before, after, transformed):
    """Tables are lists of rows by name. `transformed` has the "table.column" names that are not compared."""
    for table, rows in before.items():
        columns = [column for column in (rows[0] if rows else ()) if f"{table}.{column}" not in transformed]
        kept = after.get(table, [])
        if not columns:
            continue
        if len(kept) < len(rows):
            yield f"{table} had {len(rows)} rows, and has {len(kept)}"
        elif gone := [column for column in columns if column not in kept[0]]:
            yield f"{table} has lost the columns {gone}"
        elif changed := _counted(rows, columns) - _counted(kept, columns):
            yield f"{table} no longer has {changed.total()} of its rows, such as {next(iter(changed))[:500]}"


def _counted(rows, columns):
    return Counter(repr({column: row[column] for column in columns}) for row in rows)


def changed_values(released, current, path=""):
    """Compare JSON. An object may gain keys, and a list may grow at its end."""
    if isinstance(released, list) and isinstance(current, list):
        released, current = dict(enumerate(released)), dict(enumerate(current))
    if isinstance(released, dict) and isinstance(current, dict):
        for key, value in released.items():
            if key in current:
                yield from changed_values(value, current[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif released != current:
        yield f"{path} was {released!r}, and is {current!r}"
