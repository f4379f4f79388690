"""Four made-up timber supply analyses, with the answers that a separate LP gave for them."""

from pathlib import Path

from tests.support.reference import numbers

FOLDER = Path(__file__).parents[1] / "fixtures" / "supply"

# The scenario, the limit or section that is left out, and the objective.
OBJECTIVES = [
    ("cover", None, 1_486_597.44),
    ("cover", "old forest", 1_716_392.81),
    ("cover", "green-up", 1_492_808.92),
    ("cover", "spruce partition", 1_511_286.40),
    ("steady", None, 460_355.17),
    ("steady", "stable stock", 491_828.76),
    ("products", None, 60_549_420.53),
    ("products", "sawmill", 75_036_459.50),
    ("treatments", None, 91_602_815.75),
    ("treatments", "succession", 98_035_139.13),
]
BREACH = 4370.29  # cover: hectares of old forest short, over all periods
STAND_VALUES = {10: 2551.9275, 40: 5286.4691, 80: 12_593.4694}  # treatments: front pine, by age


def supply(name, dropped=None):
    scenario = numbers(FOLDER / f"{name}.yaml")
    scenario["limits"] = [limit for limit in scenario["limits"] if limit["name"] != dropped]
    return {key: value for key, value in scenario.items() if key != dropped}
