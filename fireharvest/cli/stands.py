"""Whether a command can map its stands."""

from pathlib import Path

from fireharvest.errors import ScenarioError, refuse
from fireharvest.scenario.load import Scenario
from fireharvest.tables.gis.layer import Features, files_of
from fireharvest.tables.source import Reading


def mapped_features(scenario: Scenario) -> Features | None:
    features = scenario.inventory.features
    return features if features and features.layer.has_shapes else None


def check_map(path: Path, scenario: Scenario) -> None:
    """Refuse `--map` now, if it would fail after a long solve."""
    if not mapped_features(scenario):
        message = (
            "the inventory has no shapes to write; give it as a GeoPackage, shapefile, "
            "file geodatabase or GeoJSON file"
        )
        raise refuse(message, "--map")
    from fireharvest.output.earlier_map import check_replaceable

    check_replaceable(path)


def has_changed(features: Features, scenario: Scenario) -> bool:
    """The shapes are read again for a map, and must still be those of the inventory's rows."""
    now = Reading()
    try:
        for file in files_of(features.layer.path):
            now.note(file)
    except ScenarioError:
        return True
    return not now.files.items() <= scenario.files.items()
