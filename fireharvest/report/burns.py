"""What `burns` killed, as `check` and `solve` say it."""

from collections.abc import Iterator

from fireharvest.forest.arrays import Forest, slot_sums, weighted_sum
from fireharvest.report.parts import Record
from fireharvest.words import amount


def burns_summary(forest: Forest) -> Record:
    """Shares are of the inventory as it was given, roaded or not."""
    burns, whole = forest.burns, float(forest.inventory.sum() + forest.unroaded.sum())
    area, volume = float(burns.killed.sum()), float(weighted_sum(burns.killed, forest.volume))
    return {
        "killed_area": area,
        "killed_area_share": area and area / whole,
        "killed_volume": volume,
        "killed_volume_share": volume and volume / burns.stock_before,
    }


def burns_findings(forest: Forest) -> Iterator[str]:
    killed, dead = burns_summary(forest), forest.dead
    if not killed["killed_area"]:
        return
    offered = float(slot_sums(dead.opening, dead.share[0] * forest.volume).sum())
    yield (
        f"The burns killed {amount(killed['killed_area'])} ha "
        f"({killed['killed_area_share']:.1%} of the land) and {amount(killed['killed_volume'])} m3 "
        f"({killed['killed_volume_share']:.1%} of the growing stock). "
        f"{f'Of that, {amount(offered)} m3' if offered else 'Nothing'} can be salvaged."
    )
