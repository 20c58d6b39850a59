"""The `demo` command."""

import os
import sys
from argparse import ArgumentParser
from typing import Any

from django.db import connections

from billing.workflows.demo import sandbox as demo
from billing.workflows.install import setup
from config import cli, clock
from config.management.commands.serve import require_free


class Command(cli.Command):
    """The command that fills a sandbox with samples and serves it."""

    help = "Make a sandbox with sample customers if there is none, and serve it on loopback."
    needs_setup = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-serve", action="store_true", help="Only make the sandbox.")

    def run(self, **options: Any) -> cli.Result:
        if not options["no_serve"]:
            require_free("127.0.0.1", options["port"])
        setup.set_up()
        demo.make_samples(today=clock.today(), progress=self.progress)
        return {"address": f"http://127.0.0.1:{options['port']}/", "logins": demo.fresh_logins()}

    def show(self, result: cli.Result) -> None:
        rows = [(login["email"], login["password"], login["shows"]) for login in result["logins"]]
        self.table(["Sample login", "Password", "Shows"], rows)
        self.stdout.write(f"Customers: {result['address']}\nStaff:     {result['address']}admin/")

    def handle(self, **options: Any) -> None:
        super().handle(**options)
        if not options["no_serve"]:
            os.environ.setdefault("EVENWATT_SITE_URL", f"http://127.0.0.1:{options['port']}")
            connections.close_all()
            self.stdout.flush()
            # A new process reads the secret key that `setup` may just have generated.
            os.execv(sys.executable, [sys.executable, sys.argv[0], "serve", f"--port={options['port']}", "--workers=1"])
