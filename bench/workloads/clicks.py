"""The click log of a made-up shop, of any size, drawn from a seed.

Users come back for several visits, a few of them for very many. A visit walks from page to page by
the odds in `_NEXT`, and keeps to one product until it opens another product's page.
"""

from __future__ import annotations

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

FULL_SCALE = 10_000_000  # events

_LEAVE = ""
_ENTRY = {"/home": 50, "/search": 15, "/category/": 15, "/product": 17, "/signup": 3}
# The odds of each next page. A page that ends in / stands for any of the numbered ones below it.
_NEXT: dict[str, dict[str, float]] = {
    "/home": {"/search": 35, "/category/": 30, "/product": 12, "/signup": 3, "/help/": 4, "": 16},
    "/signup": {"/home": 50, "/search": 15, "/newsletter": 5, "/error": 5, "": 25},
    "/newsletter": {"/home": 60, "": 40},
    "/search": {"/product": 55, "/search": 20, "/category/": 10, "/error": 1, "": 14},
    "/category/": {"/product": 50, "/category/": 25, "/search": 10, "": 15},
    "/product": {"/product": 20, "/reviews": 15, "/cart": 16, "/search": 17, "/wishlist": 2}
    | {"/category/": 15, "": 15},
    "/reviews": {"/cart": 20, "/product": 35, "/search": 25, "": 20},
    "/wishlist": {"/product": 50, "/cart": 10, "/share": 5, "": 35},
    "/share": {"/product": 50, "": 50},
    "/cart": {"/checkout": 45, "/product": 20, "/search": 10, "/coupon": 5, "": 20},
    "/coupon": {"/checkout": 55, "/error": 20, "": 25},
    "/checkout": {"/payment": 65, "/cart": 8, "/error": 5, "/help/": 4, "": 18},
    "/payment": {"/paid": 75, "/error": 12, "": 13},
    "/paid": {"/home": 20, "/survey": 4, "/refund": 2, "": 74},
    "/survey": {"/home": 20, "": 80},
    "/refund": {"/contact": 30, "": 70},
    "/error": {"/home": 25, "/checkout": 15, "/help/": 15, "": 45},
    "/help/": {"/help/": 30, "/contact": 8, "/home": 27, "": 35},
    "/contact": {"/home": 30, "": 70},
}
_PAGES = [*_NEXT, _LEAVE]
_NUMBERED = 500  # pages below each that ends in /
_ABOUT_A_PRODUCT = ["/product", "/reviews", "/wishlist", "/share", "/refund"]
_WITH_AMOUNT = ["/cart", "/coupon", "/checkout", "/payment", "/paid"]
_PRODUCTS = 50_000
_DEVICES = {"phone": 0.55, "desktop": 0.35, "tablet": 0.1}
_COUNTRIES = ["US", "DE", "GB", "FR", "IN", "BR", "JP", "CA", "ES", "IT", "NL", "SE"]
_START = np.datetime64("2024-03-01", "ms").astype(np.int64)
_DAY = 86_400_000  # milliseconds
_SLOTS = 1000  # the odds are rounded to so many parts, so that a draw is one look-up


def draw(seed: int, events: int = FULL_SCALE, *, one_user: bool = False) -> pa.Table:
    """A table of exactly so many rows, sorted by user and time. No two times of a user are equal.

    Its columns are `user` (an integer), `time` (in milliseconds), `page`, `device`, `country` and
    `product` (dictionaries of text), and `amount` (a float with two decimals). A product is missing
    on pages that are about none, and an amount outside the steps from `/cart` to `/paid`.
    """
    rng = np.random.default_rng(seed)
    pages, starts_visit = _visits(rng, events)
    visit = np.cumsum(starts_visit) - 1
    visits = int(visit[-1]) + 1
    user_of_visit = np.zeros(visits, np.int64) if one_user else _users(rng, visits)
    user = user_of_visit[visit]
    users = int(user[-1]) + 1

    usual_device = rng.choice(len(_DEVICES), users, p=list(_DEVICES.values()))
    any_device = rng.integers(len(_DEVICES), size=visits)
    device = np.where(rng.random(visits) < 0.8, usual_device[user_of_visit], any_device)
    opens_product = starts_visit | (pages == _PAGES.index("/product"))
    product = _skewed(rng, _PRODUCTS, int(opens_product.sum()))[np.cumsum(opens_product) - 1]
    prices = np.round(rng.lognormal(3.7, 1.0, _PRODUCTS), 2)
    has_amount = _is_among(pages, _WITH_AMOUNT)
    has_product = has_amount | _is_among(pages, _ABOUT_A_PRODUCT)
    return pa.table(
        {
            "user": user,
            "time": pa.array(_times(rng, user, starts_visit), pa.timestamp("ms")),
            "page": _numbered(rng, pages),
            "device": _texts(device[visit], list(_DEVICES)),
            "country": _texts(_skewed(rng, len(_COUNTRIES), users)[user], _COUNTRIES),
            "product": _texts(product, [f"p{n}" for n in range(_PRODUCTS)], ~has_product),
            "amount": pa.array(prices[product], mask=~has_amount),
        }
    )


def _slots(odds: dict[str, float]) -> NDArray[np.int8]:
    ends = np.cumsum(list(odds.values())) / sum(odds.values())
    pages = np.array([_PAGES.index(page) for page in odds], np.int8)
    return pages[np.searchsorted(ends, (np.arange(_SLOTS) + 0.5) / _SLOTS)]


def _visits(rng: np.random.Generator, events: int) -> tuple[NDArray[np.int8], NDArray[np.bool_]]:
    """The pages of visit after visit, and where each visit starts.

    Many walks advance side by side. After leaving, a walk starts its next visit.
    """
    following = np.stack([*map(_slots, _NEXT.values()), _slots(_ENTRY)])
    leave, length = _PAGES.index(_LEAVE), 2000
    pieces, count = [], 0
    while count < events:
        walks = np.full((length, (events - count) // length + 1), leave, np.int8)
        for step in range(1, length - 1):
            walks[step] = following[walks[step - 1], rng.integers(_SLOTS, size=walks.shape[1])]
        pieces.append(walks.T.ravel())
        count += np.count_nonzero(walks != leave)
    walked = np.concatenate(pieces)
    is_page = walked[1:] != leave
    return walked[1:][is_page][:events], (walked[:-1] == leave)[is_page][:events]


def _users(rng: np.random.Generator, visits: int) -> NDArray[np.int64]:
    firsts = np.cumsum(np.ceil(rng.lognormal(0.5, 1.1, visits)).astype(np.int64))
    return np.cumsum(np.bincount(firsts[firsts < visits], minlength=visits))


def _times(
    rng: np.random.Generator, user: NDArray[np.int64], starts_visit: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """Clicks are seconds to minutes apart, and visits hours to days."""
    pauses = 300 + rng.lognormal(9.8, 1.0, len(user))
    # A lone user's visits are closer, or a long log would outlast the calendar.
    away = 2 * _DAY if user[-1] else _DAY / 48
    pauses[starts_visit] = _DAY / 48 + rng.exponential(away, int(starts_visit.sum()))
    elapsed = np.cumsum(pauses.astype(np.int64))
    firsts = np.flatnonzero(np.diff(user, prepend=-1))
    arrivals = _START + rng.integers(60 * _DAY, size=len(firsts))
    return elapsed + (arrivals - elapsed[firsts])[user]


def _skewed(rng: np.random.Generator, choices: int, count: int) -> NDArray[np.int32]:
    """Numbers below `choices`, whose frequencies follow Zipf's law."""
    return ((choices + 1) ** rng.random(count)).astype(np.int32).clip(1, choices) - 1


def _is_among(pages: NDArray[np.int8], names: list[str]) -> NDArray[np.bool_]:
    return np.isin(_PAGES, names)[pages]


def _numbered(rng: np.random.Generator, pages: NDArray[np.int8]) -> pa.Array:
    codes, names = np.zeros(len(pages), np.int32), []
    for page, name in enumerate(_NEXT):
        places = np.flatnonzero(pages == page)
        if name.endswith("/"):
            codes[places] = len(names) + _skewed(rng, _NUMBERED, len(places))
            names += [f"{name}{number + 1}" for number in range(_NUMBERED)]
        else:
            codes[places] = len(names)
            names.append(name)
    return _texts(codes, names)


def _texts(
    codes: NDArray[np.integer], names: list[str], missing: NDArray[np.bool_] | None = None
) -> pa.Array:
    return pa.DictionaryArray.from_arrays(pa.array(codes.astype(np.int32), mask=missing), names)
