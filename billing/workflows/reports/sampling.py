"""Choose a repeatable sample from a long list of ids."""

from collections.abc import Sequence


def even_sample(ids: Sequence[int], most: int) -> Sequence[int]:
    """Return up to `most` of the ids, spread from first to last, and the same ones each time."""
    if len(ids) <= most:
        return ids
    return [ids[index * len(ids) // most] for index in range(most)]
