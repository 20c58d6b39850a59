"""The requests in docs/api.md, read from the page and sent as they stand."""

import re
import shlex
from functools import reduce
from string import Template

from django.core import mail

from tests.support import ROOT
from tests.utility import books_agree

PAGE = (ROOT / "docs/api.md").read_text().replace("\\\n", " ")
STEP = re.compile(r"^# (\d{3}).*\n(?:(\w+)=\$\()?curl -s (.+?)(?: \| jq -r \.(\S+)\))?$", re.M)


def mailed(to):
    return re.search(r"this code.*:\n\n(\S+)", [each for each in mail.outbox if each.to == [to]][-1].body)[1]


def curl(client, line):
    url, *words = shlex.split(line)
    options = list(zip(words[::2], words[1::2], strict=True))
    assert {flag for flag, _ in options} <= {"-H", "-X", "--json"}
    headers = dict(value.split(": ") for flag, value in options if flag == "-H")
    body = dict(options).get("--json", "")
    return client.generic(
        dict(options).get("-X", "POST" if body else "GET"), url, body, "application/json", headers=headers
    )


def test_a_new_user_signs_up_links_compares_enrolls_pays_and_withdraws(live_utility, client):
    account = live_utility.with_history()
    shell, replies = {"API": re.search(r"^API=(\S+)", PAGE, re.M)[1]}, []
    for status, variable, line, keys in STEP.findall(PAGE):
        for name, to in {"EMAIL_CODE": "sample@example.com", "LINK_CODE": account.customer.email}.items():
            if name in line:
                shell[name] = mailed(to)
        response = curl(client, Template(line).substitute(shell))
        assert response.status_code == int(status), (line, response.text)
        replies.append(response.json() if response.content else {})
        if variable:
            shell[variable] = reduce(dict.__getitem__, keys.split("."), replies[-1])

    assert len(replies) == PAGE.count("curl -s")
    [choices] = [reply["choices"] for reply in replies if "choices" in reply]
    assert [(each["plan"], each["available"]) for each in choices] == [("R", True), ("FLAT", True), ("PBD", True)]
    stated = live_utility.statement(account)
    [contract] = stated["contracts"]
    assert (str(contract["amount"]), contract["status"]) == (choices[1]["amount"], "cancelled")
    assert stated["balance"] == -40
    assert account.contracts.get().accepted_through == "api"
    assert client.get("/api/v1/accounts/", headers={"X-Session-Token": shell["TOKEN"]}).status_code == 401
    books_agree()
