"""The JSON API. Start with `urls.py` for the routes, and `common/base.py` for how an endpoint is declared."""
