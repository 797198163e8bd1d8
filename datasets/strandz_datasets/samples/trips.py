"""A table of taxi trips, whose columns depend on each other as real ones do, and its two text forms."""

import json
from datetime import UTC, datetime
from random import Random
from typing import NamedTuple

ROWS = 5000
_NEW_YEAR_2024 = 1_704_067_200


class Trip(NamedTuple):
    """Times are in seconds since 1970."""

    pickup: int
    dropoff: int
    zone: int
    payment: str
    distance: float
    fare: float
    tip: float
    total: float


def table() -> list[Trip]:
    random = Random(1).random
    trips, pickup = [], _NEW_YEAR_2024
    for _ in range(ROWS):
        pickup += int(120 * random() * random())
        tenths = 3 + int(150 * random() * random() * random())
        dropoff = pickup + 60 + int(tenths * (15 + 10 * random()))
        zone = 1 + int(60 * random() * random())
        payment = "card" if random() < 0.7 else "cash"
        fare = 300 + 35 * tenths
        tip = fare * (15 + 5 * int(3 * random())) // 100 if payment == "card" else 0
        amounts = (cents / 100 for cents in (fare, tip, fare + tip))
        trips.append(Trip(pickup, dropoff, zone, payment, tenths / 10, *amounts))
    return trips


def _time(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M:%S")


def csv() -> bytes:
    rows = (
        f"{_time(trip.pickup)},{_time(trip.dropoff)},{trip.zone},{trip.payment},"
        f"{trip.distance:.1f},{trip.fare:.2f},{trip.tip:.2f},{trip.total:.2f}\n"
        for trip in table()
    )
    return (",".join(Trip._fields) + "\n" + "".join(rows)).encode()


def json_lines() -> bytes:
    rows = (
        trip._asdict() | {"pickup": _time(trip.pickup), "dropoff": _time(trip.dropoff)} for trip in table()
    )
    return "".join(json.dumps(row) + "\n" for row in rows).encode()
