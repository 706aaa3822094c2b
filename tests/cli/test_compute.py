"""measure, budget, apply, orient and frame."""

import csv
import math
from pathlib import Path

import pytest
from pytest import approx

from tests.conftest import DATA, Program, dci, dci_json, refusal

EXAMPLES = DATA / "examples"
FRAME = ("frame", EXAMPLES / "frame.csv", "--origin", 1, "--axis", 2, "--plane", 3)


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_measuring_old_readings_shows_what_the_skew_cost():
    Path("old.csv").write_text("id,x,y\nA,0,0\nB,100,0\nC,100,100\nD,0,100\n")
    found = dci_json("measure", "old.csv", "--alpha", "60 00 00")
    assert (found["perimeter"], found["area"]) == approx((400, 5000 * math.sqrt(3)))
    assert found["area_cost"] == approx(10_000 - found["area"])
    assert [leg["azimuth_deg"] for leg in found["legs"]] == approx([90, 30, 270, 210])
    assert [each["angle_deg"] for each in found["angles"]] == approx([120, 60, 120, 60])
    assert "8660.2540" in dci("measure", "old.csv", "--alpha", 60).stdout


def test_converting_between_systems():
    Path("in.csv").write_text("id,x,y\nP,0,2\n")
    for options, wanted in (
        (("--from-alpha", 30), (3**0.5, 1)),
        (("--to-alpha", 45), (-2, 8**0.5)),
        (("--turn", 90, "--origin", 1, -1), (1, 1)),
    ):
        [point] = dci_json("convert", "in.csv", *options)["points"]
        assert (point["x"], point["y"]) == approx(wanted)


def test_a_crossed_ring_has_no_area():
    Path("bow.csv").write_text("e,n\n0,0\n10,10\n10,0\n0,10\n")
    found = dci_json("measure", "bow.csv")
    assert found["area"] is None and "crosses" in found["warnings"][0]


def test_measuring_between_touched_points(instrument):
    with Program("measure") as run:
        run.hear("Touch point 1")
        for line in ("move 10 10", "move 40 10", "move 40 50"):
            instrument.obey(line)
            instrument.press(1)
        instrument.press(2)
        assert ["Area", "600.0000"] in [line.split() for line in run.finish().splitlines()]


def test_the_budget_needs_no_board_but_takes_its_alpha(request):
    alone = dci_json("budget")
    assert alone["alpha_deg"] is None and alone["permitted_skew_arcsec"] == approx(41.25, abs=0.01)
    request.getfixturevalue("instrument")
    dci("config", "alpha_deg=90d04m40s")
    found = dci_json("budget", "--plot", "error.svg", "-o", "budget.csv")
    assert not found["within"] and found["rows"][0]["cost"] == approx(0.1 * 280 / 41.25, rel=1e-3)
    assert "90.07778" in Path("error.svg").read_text("utf-8")
    assert rows(Path("budget.csv").read_text())[0]["error"] == "x_mm"


@pytest.mark.parametrize(
    ("command", "table", "wanted"),
    [
        (
            ("calibrate", EXAMPLES / "quarter-turn.csv"),
            "x,y\n0,1000",
            {"x_corrected": -1000 * math.radians(280.2 / 3600), "y_corrected": 999.999},
        ),
        (
            ("register", EXAMPLES / "affine.csv", "--model", "affine", "--decimals", 6),
            "x,y\n206.674,123.794",
            {"e": 91.496, "n": -5.882},
        ),
        (
            ("orient", EXAMPLES / "spatial-small-angle.csv"),
            "u,v,w\n0,0,0",
            {"x": 4999.415, "y": 5000.471, "z": 1999.913},
        ),
        (FRAME, "x,y,z\n0,2,2", {"x_frame": 2 / 6**0.5, "y_frame": -(3**-0.5), "z_frame": 2**0.5}),
    ],
)
def test_apply_goes_there_and_back_and_keeps_the_other_columns(command, table, wanted):
    dci(*command, "-o", "saved.json")
    Path("in.csv").write_text("note," + table.replace("\n", '\n"007, a stone",'))
    dci("apply", "saved.json", "in.csv", "-o", "out.csv")
    [there] = rows(Path("out.csv").read_text())
    assert {key: float(there[key]) for key in wanted} == approx(wanted, abs=5e-4)
    [back] = dci_json("apply", "saved.json", "out.csv", "--reverse")["points"]
    [given] = rows(table)
    assert [back[key + "_out"] for key in given] == approx([*map(float, given.values())], abs=2e-4)
    assert back["note"] == "007, a stone"


def test_apply_gives_zero_no_sign_and_leaves_the_given_cells():
    Path("same.csv").write_text("id,x,y,e,n\nA,0,0,0,0\nB,400,0,400,0\nC,0,400,0,400\n")
    dci("register", "same.csv", "-o", "saved.json")
    Path("in.csv").write_text("x,y\n-0.0004,-10\n-0.000,-0.0006\n")
    assert dci("apply", "saved.json", "in.csv").stdout.splitlines()[1:] == [
        "-0.0004,-10,0.000,-10.000",
        "-0.000,-0.0006,0.000,-0.001",
    ]


def test_apply_gives_nothing_unless_every_row_is_good():
    dci("calibrate", EXAMPLES / "quarter-turn.csv", "-o", "saved.json")
    Path("in.csv").write_text("x,y\n" + "1,2\n" * 20_000 + "3,nan\n")
    assert "line 20002" in refusal("apply", "saved.json", "in.csv")


@pytest.mark.parametrize(
    ("odd", "names"),
    [
        ("\n,,\n", []),
        ("#7,1,2\n", []),
        ("\ufeffQ,1,2,\n", ["Q"]),
        ('"a, b",1,2\n', ["a, b"]),
        ('"5"" nail",1,2\n', ['5" nail']),
        ('"two\nlines",1,2\n', ["two\nlines"]),
    ],
)
def test_apply_minds_an_odd_row_far_down_a_plain_table(odd, names):
    dci("calibrate", EXAMPLES / "quarter-turn.csv", "-o", "saved.json")
    plain = "P,1,2\n" * 3000
    Path("in.csv").write_text("id,x,y\n" + plain + odd + plain, "utf-8")
    written = dci("apply", "saved.json", "in.csv").stdout.splitlines(keepends=True)
    assert [row["id"] for row in csv.DictReader(written)] == ["P"] * 3000 + names + ["P"] * 3000
    Path("in.csv").write_text("id,x,y\n" + plain + "Total,1,2\n")
    assert "line 3002" in refusal("apply", "saved.json", "in.csv")


def test_orient_takes_check_points_and_further_points():
    text = (EXAMPLES / "spatial-large-angle.csv").read_text().replace("z\n", "z,role\n", 1)
    Path("in.csv").write_text(text + "C,0,0,0,49674.97,48837.83,3154.32,check\nN,0,0,0,,,\n")
    found = dci_json("orient", "in.csv")
    assert (found["kappa_gon"], found["kappa_deg"]) == approx((-124.4748, -112.0273), abs=1e-4)
    assert found["rmse_check"] == approx(1, abs=0.01)
    assert found["points"][-1]["z"] == approx(3155.32, abs=0.005)
    assert "199.041" in dci("orient", "in.csv").stdout


def test_a_frame_and_its_inverse():
    assert dci_json(*FRAME)["points"][3]["y"] == approx(-(3**-0.5))
    Path("in.csv").write_text("id,x,y,z\n1,1,1,1\n2,2,2,3\n3,2,2,2\nQ,2.449489742783,0,0\n")
    [point] = dci_json("frame", "in.csv", *FRAME[2:], "--inverse")["points"]
    assert [point[axis] for axis in "xyz"] == approx([2, 2, 3])
    assert "named 9" in refusal(*FRAME[:-1], 9)
