"""Card payments through a gateway. Start with `operations`; `attempts` sends each request and `booking` records its
outcome.
"""
