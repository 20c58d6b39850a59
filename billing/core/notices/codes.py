"""One-time codes. Only a random seed is stored, and the code cannot be had from it without the secret key."""

from django.utils.crypto import constant_time_compare, salted_hmac

ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"  # No look-alikes, and no vowels to spell words with.


def code_from(seed: str) -> str:
    digest = salted_hmac("one-time code", seed, algorithm="sha256").digest()
    letters = "".join(ALPHABET[byte % len(ALPHABET)] for byte in digest[:10])
    return f"{letters[:5]}-{letters[5:]}"


def matches(typed: str, seed: str) -> bool:
    """Case, spaces and dashes do not matter."""
    return constant_time_compare("".join(filter(str.isalnum, typed)).upper(), code_from(seed).replace("-", ""))
