from pathlib import Path

import pytest

from tests.support.commands import refused
from tests.support.woodstock import IMPORT, SECTIONS, imported, write_model

CUT = "*ACTION cut Y\n*OPERABLE cut\n"
SOURCE = "*CASE cut\n*SOURCE ? ?"
VOLUME = "*Y ? ?\na 1 10\n*YC ? ?\n"


@pytest.mark.parametrize(
    ("suffix", "text", "options", "message"),
    [
        ("are", None, "", "has no AREAS (.are) section"),
        ("are", "*A north 3 100", "", "m.are, line 1: expected *A, a code for each of 2 themes"),
        ("are", "*A north fir 3 -1", "", "cannot be negative"),
        ("are", "*A north fir 3 1,234", "", "line 1: found '1,234'"),
        ("are", "*A north fir 3 0", "", "every area is 0"),
        ("are", "*A north conifer 3 1", "", "give a single code"),
        ("are", "*P north fir 3 1", "", "only *A lines"),
        ("are", "\n{ open", "", "line 2: this { comment is never closed"),
        ("are", "*INCLUDE m.are", "", "does one include itself?"),
        ("are", "*INCLUDE gone.are", "", "m.are, line 1: there is no file"),
        ("are", "FOREACH x IN (1..2)", "", "FOREACH loops are not read"),
        ("are", "*A north fir 160 1", "", "run it again with --years areas"),
        ("lan", "north", "", "before the first *THEME"),
        ("yld", "*Y ? ?\n_AGE vol\n80 100\n120 200", "", "--years yields"),
        ("yld", "*Y ? ?\nvol 1 5 9", "--years yields", "leave out --years"),
        ("yld", "*Y ? ?\nvol 1 5\nba 1 9", "", "with --volume NAME: vol, ba"),
        ("yld", "*Y ? ?\nvol 1 5", "--volume vols", "did you mean 'vol'?"),
        ("yld", "*Y ?\nvol 1 5", "", "LANDSCAPE has 2 themes"),
        ("yld", "*Y ? ? ?\nvol 1 5", "", "after a mask of 2 themes"),
        ("yld", "vol 1 5", "", "before the first *Y"),
        ("yld", "*Y ? ?\n_AGE vol\n1 5 6", "", "line 3: expected an age and 1 yields"),
        ("yld", "*Y ? ?\n_AGE vol\n1 5\n1 6", "", "age 1 is given twice"),
        ("yld", "*YT ? ?\nvol 1 5", "--volume vol", "*YT is not supported"),
        ("yld", "*SCALE 2\n*Y ? ?\nvol 1 5", "", "*SCALE is not read in YIELDS"),
        ("yld", VOLUME + "vol _MULTIPLY(a, 2)", "--volume vol", "line 4: the volume needs vol"),
        ("yld", VOLUME + "vol _SUM(a, b)", "--volume vol", "sums 'b', which is no yield"),
        ("yld", VOLUME + "vol _SUM(a, vol)", "--volume vol", "a sum of itself"),
        ("act", CUT + "? ? _AGE >= 80", "", "--years actions"),
        ("act", CUT + "? ? _CP >= 2", "", "line 3: the action depends on '_CP >= 2'"),
        ("act", CUT + "? ? vol <= 90", "", "depends on 'vol <= 90'"),
        ("act", CUT + "? ? _AGE >= 1 AND (_AGE < 3 OR _AGE > 5)", "", "not supported"),
        ("act", CUT + "? ?\n*PARTIAL cut\nvol", "", "only clear-cuts"),
        ("act", CUT + "? ?\n*ACTION burn Y", "", "with --action NAME: cut, burn"),
        ("act", CUT + "? ?\n*ACTION thin N", "--action thin", "does not reset age"),
        ("act", CUT + "? ?", "--action cutt", "did you mean 'cut'?"),
        ("act", "*ACTION thin N", "", "no action resets age"),
        ("act", "*ACTION cut", "", "expected *ACTION, a name, and Y or N"),
        ("act", "*ACTION cut Y", "", "no *OPERABLE lines"),
        ("act", "*ACTION cut Y\n*OPERABLE cut ? ?", "", "on the line below"),
        ("trn", SOURCE + "\n*TARGET ? ? 90", "", "line 2: the targets add to 90%"),
        ("trn", SOURCE + "\n*TARGET ? ?", "", "expected a percentage"),
        ("trn", SOURCE + "\n*TARGET ? ? 100 _AGE 2", "", "depends on '_AGE 2'"),
        ("trn", SOURCE + " @AGE(1..3)\n*TARGET ? ? 100", "", "depends on '@AGE(1..3)'"),
        ("trn", SOURCE + "\n*TARGET south ? 100", "--region-theme 1", "never changes region"),
        ("trn", "*TARGET ? ? 100", "", "expected *CASE, *SOURCE, then *TARGET"),
        ("run", "*LENGTH 2.5", "", "give a whole number"),
        ("run", "", "--region-theme 3", "the themes are 1 (Zone), 2 (Cover)"),
        ("run", "", "--years area", "did you mean 'areas'?"),
        ("run", "", "--period-years 0", "give the years in a period"),
        ("pri", "m.are", "", "expected a line such as AREAS [model.are]"),
        ("ARE", SECTIONS["are"], "", "give the .pri file of the one you mean"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_refusal_names_its_cause_and_writes_nothing(suffix, text, options, message):
    write_model(**{suffix: text})
    assert message in refused(*IMPORT, *options.split())
    assert not Path("out").exists()


def test_ages_that_are_not_credible_can_be_kept():
    assert "1.00 ha" in imported("--keep-ages", are="*A north fir 160 1").out


def test_ages_too_young_for_any_volume_are_warned_of():
    assert "no stand has any volume" in imported("--years", "areas", are="*A south oak 4 10").err
