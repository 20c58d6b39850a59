from collections.abc import Sequence


def even_sample(ids: Sequence[int], most: int) -> Sequence[int]:
    """Up to `most` of them, spread from first to last, and the same ones each time."""
    return ids if len(ids) <= most else [ids[at * len(ids) // most] for at in range(most)]
