"""Run several commands in one process, since each start takes a second. Prints their JSON, by command.

Each argument is a command line as a JSON list. `statement` alone stands for the statement of every account.
"""

import json
import sys

import django
from django.apps import apps

from tests.support import command


def statements():
    numbers = apps.get_model("accounts.Account").objects.order_by("number").values_list("number", flat=True)
    return {number: command("statement", number) for number in numbers}


if __name__ == "__main__":
    django.setup()
    lines = map(json.loads, sys.argv[1:])
    print(json.dumps({line[0]: statements() if line == ["statement"] else command(*line) for line in lines}))
