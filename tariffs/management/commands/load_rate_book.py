from argparse import ArgumentParser
from typing import Any

from config import cli
from config.bulk import all_or_nothing
from tariffs.books.reading import read_book
from tariffs.operations import publish


class Command(cli.Command):
    help = "Add rate versions from a TOML file or a shipped book."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("book", metavar="FILE_OR_NAME", help="A TOML file, or `base` or `successors`.")
        cli.add_dry_run(parser)

    def run(self, **options: Any) -> cli.Result:
        versions = read_book(options["book"])
        with all_or_nothing(dry_run=options["dry_run"]):
            added = publish(versions=versions, by="command line")
        return {"added": added, "already_on_file": len(versions) - len(added), "dry_run": options["dry_run"]}
