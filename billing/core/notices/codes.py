"""One-time codes. Only a random seed is stored, and the code cannot be had from it without the secret key."""

from django.utils.crypto import constant_time_compare, salted_hmac

ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"  # No look-alikes, and no vowels to spell words with.


def code_from(seed: str) -> str:
    """Return the code for a seed: two groups of five characters, joined by a dash."""
    digest = salted_hmac("one-time code", seed, algorithm="sha256").digest()
    characters = "".join(ALPHABET[byte % len(ALPHABET)] for byte in digest[:10])
    return f"{characters[:5]}-{characters[5:]}"


def matches(typed: str, seed: str) -> bool:
    """Say whether what was typed is the seed's code. Case, spaces and dashes do not matter."""
    typed_code = "".join(filter(str.isalnum, typed)).upper()
    expected_code = code_from(seed).replace("-", "")
    return constant_time_compare(typed_code, expected_code)
