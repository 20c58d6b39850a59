"""The kinds of fixed-price plan. A plan's rate version chooses its kind with `per`."""

from tariffs.rating.plan_kinds.base import PlanKind
from tariffs.rating.plan_kinds.daily_prepaid import DailyPrepaid
from tariffs.rating.plan_kinds.monthly import Monthly

__all__ = ["KINDS", "PlanKind"]

KINDS: dict[str, PlanKind] = {kind.per: kind for kind in (Monthly(), DailyPrepaid())}
