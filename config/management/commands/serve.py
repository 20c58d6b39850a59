import gc
import logging
import os
import socket
from argparse import ArgumentParser
from importlib import import_module
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.core.wsgi import get_wsgi_application
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from config import service
from config.installation import require_set_up


class Command(service.Service):
    help = "Serve the site with gunicorn."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on; 0.0.0.0 for all.")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--workers", type=service.count, default=2 * (os.cpu_count() or 1), help="By default, two a core."
        )
        # Threads let a worker serve while it waits for Stripe. They share one core, so more would slow the pages.
        parser.add_argument("--threads", type=service.count, default=2, help="In each worker.")

    def check_ready(self) -> None:
        service.require_site()
        require_set_up()

    def start(self, **options: Any) -> None:
        host, port = options["host"], options["port"]
        require_free(host, port)
        bind = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        _Server(bind=bind, workers=options["workers"], threads=options["threads"]).run()


def require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Port {port} cannot be used ({error}). Choose another with --port.") from None


class _Log(Logger):  # type: ignore[misc]
    """Leaves gunicorn's messages to the handler in our settings."""

    def setup(self, cfg: Any) -> None:
        logging.getLogger("gunicorn.error").propagate = True


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        self.options = options | {"logger_class": _Log, "preload_app": True, "control_socket_disable": True}
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        application = get_wsgi_application()
        import_module(settings.ROOT_URLCONF)  # Or each worker's first customer would wait for it.
        gc.freeze()  # Or some requests would wait while a full collection walks all of Django.
        return application
