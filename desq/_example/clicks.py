"""Writes `clicks.csv`: the made-up click log of a web service's trial users, for the guide.

Three things are planted in it. Reports lead to the checkout. Paying by invoice mostly fails. And
those who go from the import straight to a help page tend to churn.
"""

import csv
import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from pathlib import Path
from random import Random

USERS = 3000
LEAVE = ""

# The odds of each next page. A page that ends in / stands for any of the numbered ones below it.
NEXT = {
    "/signup": {"/home": 1},
    "/home": {"/import": 3, "/help/": 3, "/report/": 1, "/settings": 2, LEAVE: 3},
    "/import": {"/report/": 3, "/help/": 2, "/home": 2, LEAVE: 1},
    "/help/": {"/help/": 1, "/import": 2, "/home": 3, LEAVE: 3},
    "/report/": {"/report/": 2, "/checkout": 3, "/home": 2, LEAVE: 2},
    "/settings": {"/home": 8, "/checkout": 1, LEAVE: 4},
    "/checkout": {"/checkout/card": 5, "/checkout/invoice": 4, LEAVE: 1},
    "/checkout/card": {"/paid": 8, LEAVE: 2},
    "/checkout/invoice": {"/paid": 2, LEAVE: 8},
    "/paid": {LEAVE: 1},
}


def _clicks(random: Random) -> Iterator[tuple[datetime, str]]:
    """One user's clicks. Uses only `random()`, which is the same in every Python version."""
    time = datetime(2024, 3, 1) + timedelta(seconds=int(random.random() * 14 * 86400))
    page, has_paid = "/signup", False
    for _ in range(1 + int(random.random() * 5)):
        while page != LEAVE:
            yield time, page
            has_paid |= page == "/paid"
            time += timedelta(seconds=5 + int(random.random() * 120))
            odds = {to: n for to, n in NEXT[page].items() if not (has_paid and to == "/checkout")}
            draw = random.random() * sum(odds.values())
            page = next(
                to for to, n in zip(odds, accumulate(odds.values()), strict=True) if draw < n
            )
        page = "/home"
        time += timedelta(hours=1 + int(-30 * math.log(1 - random.random())))


def main() -> None:
    random, rows = Random(1), []
    for user in range(USERS):
        clicks = list(_clicks(random))
        was_stuck = ("/import", "/help/") in pairwise(page for _, page in clicks)
        churned = "yes" if random.random() < (0.7 if was_stuck else 0.15) else "no"
        for time, page in clicks:
            number = 1 + int(random.random() * 200) if page.endswith("/") else ""
            rows.append((time, f"u{user:04}", f"{page}{number}", churned))
    with Path("clicks.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("time", "user", "page", "churned"), *sorted(rows)])
    print(f"clicks.csv has {len(rows):,} made-up clicks of {USERS:,} users")


if __name__ == "__main__":
    main()
