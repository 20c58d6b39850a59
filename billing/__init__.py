"""Billing: enrollment, bills, payments, collections and supply, with the pages and commands that use them.

Start reading at `workflows/runs/jobs.py`, which lists a day's work in order.
"""
