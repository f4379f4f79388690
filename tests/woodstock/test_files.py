"""No file joins a model in silence for its extension alone."""

import pytest
from pytest import approx

from tests.support.commands import refused, write
from tests.support.woodstock import IMPORT, LISTED, MOST_CUT, TINY, caveats, tiny, write_model

TRIAL = "model/Scenarios/trial"
ONE_HECTARE = "*A pine 6 1\n"


@pytest.mark.parametrize("pri", [LISTED, None], ids=["with a .pri", "without"])
@pytest.mark.parametrize("stray", ["m_backup._are", "old.are", "m - Copy._ARE"])
def test_a_stray_file_in_a_scenario_is_not_read(stray, pri):
    write(MOST_CUT, f"{TRIAL}/m._opt")
    write(ONE_HECTARE, f"{TRIAL}/{stray}")
    ran, found = tiny("--scenario=trial", pri=pri)
    assert (found, caveats(ran)) == (approx(4000), "")
    assert f"{stray}: not read, since a scenario's AREAS section is named m._are" in ran.err


@pytest.mark.parametrize("name", ["M._ARE", "m.are"])
def test_a_file_with_the_models_name_replaces_its_section(name):
    write(ONE_HECTARE, f"{TRIAL}/{name}")
    ran, found = tiny("--scenario=trial")
    assert (found, caveats(ran)) == (approx(100), "")


def test_two_files_for_one_section_of_a_scenario():
    write(ONE_HECTARE, f"{TRIAL}/m._are")
    write(TINY["are"], f"{TRIAL}/m.are")
    ran, found = tiny("--scenario=trial")
    assert found == approx(100)
    assert "m.are: not read, since m._are gives AREAS too" in caveats(ran)


def test_a_scenario_of_only_strays_is_refused():
    write_model(**TINY)
    write(ONE_HECTARE, f"{TRIAL}/old._are")
    assert "old._are would need the model's name" in refused(*IMPORT, "--scenario=trial")


@pytest.mark.parametrize(
    ("include", "optimum"),
    [("_PRIMARY", 4100), ("_PRIMARY(base)", 300), ("more.are", 400), ("root.txt", 600)],
)
def test_what_a_scenario_includes(include, optimum):
    write(f"*INCLUDE {include}\n{ONE_HECTARE}", f"{TRIAL}/m._are")
    write("*A fir 6 2", "model/Scenarios/base/m._are")
    write("*A fir 6 3", f"{TRIAL}/more._are")
    write("*A fir 6 4", "model/more.are")
    write("*A fir 6 5", "model/root.txt")
    ran, found = tiny("--scenario=trial", pri=LISTED)
    assert (found, caveats(ran)) == (approx(optimum), "")


def test_with_no_primary_file_a_section_of_another_name_is_in_the_verdict():
    write("? 3\n", "model/old.lif")
    assert "old.lif: read as LIFESPAN for its extension alone" in caveats(tiny()[0])


def test_a_file_that_the_primary_file_does_not_list_is_not_read():
    ran, found = tiny(pri=LISTED, lif="? 1\n", run="*LENGTH 2", opt="*OBJECTIVE\n_MAX cut 2")
    assert (found, caveats(ran)) == (approx(4000), "")
    assert "m.lif: not read as LIFESPAN, since m.pri does not list it" in ran.err


def test_hidden_files_and_folders_are_no_sections():
    write(b"\0\5\x16\7", "model/._m.are")
    write(b"\0\5\x16\7", "model/._m.pri")
    write("", "model/results.out/log.txt")
    ran, found = tiny()
    assert (found, caveats(ran), ran.err) == (approx(4000), "", "")


@pytest.mark.parametrize(
    ("given", "name"),
    [(TRIAL, "trial"), (f"{TRIAL}/m._opt", "trial"), ("model/Scenarios", "NAME")],
)
def test_a_scenarios_folder_given_as_the_model(given, name):
    write_model(**TINY)
    write(MOST_CUT, f"{TRIAL}/m._opt")
    assert f"model with --scenario {name}" in refused(IMPORT[0], given, *IMPORT[2:])
