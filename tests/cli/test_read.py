import re
import shlex

import pandas as pd
import pytest
import xarray as xr

import intergen
from intergen.cli import main
from tests.forms import workbook
from tests.tables import as_csv, death_rates, fertility_rates

WIDE = "Fertility rates per 1,000\nYear;20-24;25-29\n2000;100,5;:\n2001;90;80\n2003;70;60\n"


def test_what_is_understood_and_the_plain_table(program, json_of, write, tmp_path):
    write(WIDE)
    outcome = program("read fertility table.csv --out plain.csv --plot plain.png")
    for fact in ("wide by age", "per 1,000, by its title", "20-24, 25-29", "squares"):
        assert fact in outcome.stdout
    assert "no row for year 2002; 1 more missing in year 2000 at age 25" in outcome.stdout
    assert (
        (tmp_path / "plain.csv")
        .read_text()
        .startswith("year,age,value\n2000,20,0.1005\n2000,25,\n")
    )
    content = json_of("read fertility table.csv --year 2000")
    assert (content["age"], content["value"]) == ([20, 25], [0.1005, None])


@pytest.mark.parametrize(
    ("kind", "path", "options"),
    [
        ("fertility", "hfd/DEUTE/DEUTEasfrTRbo.txt", {}),
        ("fertility", "hfd/DEUTE/DEUTEasfrVV.txt", {}),
        ("fertility", "hfd/DEUTE/DEUTEcft.txt", {}),
        ("fertility", "layouts/eurostat/estat_demo_frate.tsv", {"region": "SE"}),
        ("fertility", "layouts/statcan/13100418.csv", {"region": "Ontario"}),
        ("births", "hmd/pooled_2025/Births.txt", {"region": "CAN"}),
        ("mortality", "layouts/insee/fm_t69qmort.xlsx", {"sex": "male"}),
        ("mortality", "hmd/GBRTENW/fltper_5x5.txt", {"measure": "Lx"}),
        ("population", "layouts/insee/donnees_pyramide_act_2022.csv", {}),
        ("migration", "wpp2019/migration.txt", {"region": "Italy"}),
        ("exposure", "hfd/DEUTE/DEUTEexposRRpa.txt", {}),
    ],
)
def test_the_plain_table_reads_back_the_same(program, shared, kind, path, options):
    path, read = shared / "data" / path, getattr(intergen, f"read_{kind}")
    flags = " ".join(f"--{key} {value}" for key, value in options.items())
    assert program(f"read {kind} {path} {flags} --out plain.csv").exit_code == 0
    given, again = read(path, **options), read("plain.csv")
    marks = [name for name in ("lexis", "denominator", "unit") if name in given.coords]
    assert marks == [name for name in marks if name in again.coords]
    xr.testing.assert_equal(*(one.squeeze().reset_coords(drop=True) for one in (given, again)))


def test_counts_and_calendars(program, json_of):
    program("read counts --example marriage --out counts.csv")
    assert intergen.read_counts("counts.csv").equals(intergen.example_counts())
    assert "india" in program("read births --example india").stderr
    program("read fertility --example india --year 1950 --out rates.csv")
    assert 5 * sum(json_of("read calendar rates.csv")["value"]) == pytest.approx(1)


def test_messages_name_flags(refusal, write):
    write("age,variant,rate\n20,Low fertility,0.1\n20,High,0.2\n21,Low fertility,0.1\n21,High,0.2")
    assert "--where 'variant=Low fertility'" in refusal("read fertility table.csv")
    write("age,rate\n20,85")
    assert "--per 1000" in refusal("read fertility table.csv")
    assert "no column 'a'" in refusal("read fertility table.csv --where a=b")


def test_the_choices_of_a_command_serve_the_files_that_need_them(json_of, write):
    write(as_csv(fertility_rates()), "fertility.csv")
    write(as_csv(death_rates()), "women.csv")
    write(as_csv(1.2 * death_rates()), "men.csv")
    write(as_csv(1000 * fertility_rates()), "thousands.csv")
    sheets = {
        name: [
            ["Death rates"],
            ["year", *range(111)],
            *rates.to_pandas().reset_index().values.tolist(),
        ]
        for name, rates in (("Men", 1.2 * death_rates()), ("Women", death_rates()))
    }
    write(workbook(sheets), "both.xlsx")
    clean = json_of(
        "reconstruct --fertility fertility.csv --mortality women.csv --male-mortality men.csv"
    )
    other = json_of(
        "reconstruct --fertility thousands.csv --per 1000 --mortality both.xlsx "
        "--male-mortality both.xlsx"
    )
    assert other["male_share"] == pytest.approx(clean["male_share"], rel=1e-12)


def test_from_the_uns_files_to_a_structure(json_of, shared):
    folder = shared / "data/wpp2019"
    content = json_of(
        f"reconstruct --fertility {folder}/percentASFR.txt --mortality {folder}/mxF.txt "
        f"--observed {folder}/popFprojMed.txt --region World --year 2050"
    )
    assert (content["root"], content["dissimilarity"]) == pytest.approx((1.010, 0.77), abs=0.03)


def test_a_users_text_stays_text(program, write, tmp_path):
    names = ["=1+1", "@SUM(A1)", "$\\frac{$", "\x1b[2J[red]x"]
    rates = as_csv(fertility_rates()).splitlines()
    rows = [f"{name},{row}" for name in names for row in rates[1:]]
    write("\n".join([f"region,{rates[0]}", *rows]), "fertility.csv")
    write(as_csv(death_rates()), "mortality.csv")
    files = "reconstruct --fertility fertility.csv --mortality mortality.csv --step 5"
    outcome = program(f"{files} --region all --out all.csv --plot all.png")
    assert "\\x1b[2J[red]x" in outcome.stdout
    assert "\\n" not in program("reconstruct --example india").stdout
    assert "\\x1b[2J" in program(files).stderr
    regions = pd.read_csv(tmp_path / "all.csv")["region"].unique()
    assert list(regions[:3]) == ["'=1+1", "'@SUM(A1)", names[2]]


def commands(group, path="intergen"):
    yield path, group
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, f"{path} {name}")


@pytest.mark.sweep
@pytest.mark.parametrize("path", dict(commands(main)))
def test_every_help_has_an_example_that_runs(program, path):
    text = program(f"{path.removeprefix('intergen')} --help").stdout
    (example,) = re.findall(r"Example:\n +intergen (.*)", text)
    assert example.startswith(path.removeprefix("intergen").strip())
    # The benchmark's own sizes take a minute.
    smaller = [
        word.replace("000", "") if "bench" in path else word for word in shlex.split(example)
    ]
    assert program(shlex.join(smaller)).exit_code == 0
