"""The `eligibility` command."""

from argparse import ArgumentParser
from typing import Any

from accounts import queries as account_queries
from billing.enrollment.eligibility import queries as eligibility_queries
from config import cli, clock


class Command(cli.Command):
    """The command that shows which plans an account may join, and why."""

    help = "Show each plan's rules, passed or failed, with the evidence."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")

    def run(self, **options: Any) -> cli.Result:
        account = account_queries.account_numbered(options["account"])
        assessments = eligibility_queries.assessments(account, clock.today(), staff=True)
        return {"account": account.number, "plans": [assessment.as_json() for assessment in assessments]}

    def show(self, result: cli.Result) -> None:
        for plan in result["plans"]:
            rows = [(rule["title"], _answer(rule), rule["evidence"], rule["passes_on"] or "") for rule in plan["rules"]]
            verdict = f"eligible, at ${plan['amount']} a {plan['per']}" if plan["eligible"] else "not eligible"
            self.table(
                ["Rule", "Answer", "Evidence", "Passes on"], rows, f"{plan['title']} ({plan['version']}): {verdict}"
            )


def _answer(rule: cli.Result) -> str:
    if rule["overridden_until"]:
        return f"overridden until {rule['overridden_until']}"
    return "passed" if rule["passed"] else "failed"
