import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from experiments.paper import nhefs

ROLES = "--treatment a --mediator m --outcome y --covariates x1,größe,place"
ROLES += " --resamples 0 --estimator glm"


@pytest.fixture
def data(frame):
    places = np.array(["Zürich", "New York", "Åre"])[frame["x4"].astype(int) % 3]
    return frame[["a", "m", "y", "x1"]].assign(größe=(1000 * frame["x2"]).round(2), place=places)


@pytest.fixture
def analyse(cli):
    def run(file, more=""):
        code, output, error = cli(f"analyze {file} {ROLES} --json {more}")
        assert code == 0, error
        result = json.loads(output)
        return [result["n"], *(effect["estimate"] for effect in result["effects"].values())]

    return run


def csv(data, **options):
    return data.to_csv(index=False, **options)


TEXTS = {
    **{
        e: lambda d, e=e: csv(d).encode(e)
        for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
    "tabs": lambda d: csv(d, sep="\t"),
    "spaces": lambda d: csv(d, sep=" "),
    "semicolons": lambda d: "sep=;\n" + csv(d, sep=";", decimal=","),
    "quoted decimal commas": lambda d: csv(d, decimal=","),
    "thousands": lambda d: csv(d.assign(größe=d["größe"].map("{:,.2f}".format))),
    "title": lambda d: "Study of a, m and y\nExported, today\n\n" + csv(d) + "Source: our survey\n",
    "empty rows": lambda d: csv(d).replace("\n", "\r\n,,,,,\r\n\r\n"),
    "old line ends": lambda d: csv(d).replace("\n", "\r"),
    "stray spaces": lambda d: csv(d).replace(",", " ,  "),
    "letter case": lambda d: (
        csv(d[:50].rename(columns=str.upper)).upper() + csv(d[50:], header=False)
    ),
    "yes and no": lambda d: csv(d.assign(a=d["a"].map({0: "no", 1: "Yes"}))),
    "missing rows": lambda d: csv(d) + "1,NA,1,1,1,Åre\n0,1,.,1,1,Åre\n1,1,1,1,1,\n",
}


@pytest.mark.parametrize("kind", TEXTS)
def test_text_files_as_people_save_them(data, analyse, kind):
    data.to_csv("clean.csv", index=False)
    content = TEXTS[kind](data)
    Path("other.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    assert analyse("other.csv") == pytest.approx(analyse("clean.csv"), rel=1e-9)


WRITERS = {
    "xlsx": lambda d, path: d.to_excel(path, index=False, startrow=2, startcol=1),
    "parquet": lambda d, path: d.to_parquet(path),
    "dta": lambda d, path: d.astype({"place": "category"}).to_stata(path, version=118),
    "sav": pyreadstat.write_sav,
    "xpt": lambda d, path: pyreadstat.write_xport(
        d.rename(columns={"größe": "size"}), path, file_format_version=5
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_other_formats(data, analyse, cli, kind):
    data.to_csv("clean.csv", index=False)
    WRITERS[kind](data, f"data.{kind}")
    if kind == "xpt":  # its names must be ASCII
        line = f"analyze data.xpt {ROLES.replace('größe', 'size')} --json"
        assert json.loads(cli(line)[1])["effects"]["TE"]["estimate"] == pytest.approx(
            analyse("clean.csv")[1]
        )
    else:
        assert analyse(f"data.{kind}") == pytest.approx(analyse("clean.csv"), rel=1e-9)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", lambda d: "", "empty"),
        ("a.csv", lambda d: csv(d[:0]), "no rows"),
        ("a.csv", lambda d: csv(d.rename(columns={"place": "places"})), "Did you mean 'places'"),
        ("a.csv", lambda d: csv(d.assign(M=1).rename(columns={"M": "m"})), "2 columns match"),
        ("a.csv", lambda d: csv(d) + "1,2,3,4,5,6,7\n", "Line 162 has 7 values"),
        ("a.csv", lambda d: csv(d).replace("Åre", '"Åre', 1), "quote"),
        ("a.csv", lambda d: csv(d) + '1,"2,5",3,4,5,Åre\n', "mixes decimal points and commas"),
        ("a.csv", lambda d: "a\tm\ty\tx1\tgröße\tplace\n1\t1,234\t2\t3\t4\tu\n", "--decimal"),
        ("a.csv", lambda d: csv(d) + "1,High,3,4,5,Åre\n", "'High'"),
        ("a.csv", lambda d: csv(d) + "1,2,3,4,5,\udcc5re\n", "line 162 has the byte 0xc5"),
        ("a.csv", lambda d: csv(d) + "1,2,3,4,5,\udcc5re\n" * 900, "partly UTF-8"),
        ("a.csv", lambda d: csv(d) + "1,2,3,4,5,\0\n", "Line 162 has a NUL"),
        ("a.dta", csv, "Cannot read a.dta as dta"),
        ("a.sas7bdat", csv, "Cannot read a.sas7bdat"),
        ("a.csv", lambda d: "PK\x03\x04 cut short", "as xlsx"),
    ],
)
def test_bad_files_are_explained(data, cli, name, content, message):
    Path(name).write_text(content(data), encoding="utf-8", errors="surrogateescape")
    code, output, error = cli(f"analyze {name} {ROLES} --json")
    assert (code, output) == (2, "") and message in error


def test_a_misspelt_level_is_pointed_out(data, cli):
    Path("a.csv").write_text(csv(data).replace("New York", "New Yrok", 1), encoding="utf-8")
    warnings = json.loads(cli(f"analyze a.csv {ROLES} --json")[1])["warnings"]
    assert any("one row each: 'New Yrok'" in warning for warning in warnings)


def test_outputs_keep_names_as_text(frame, cli, fit):
    names = {"a": "<script>", "m": "=1+1", "x1": "a_b%", "x2": "[/b] $\\x$"}
    frame.rename(columns=names).to_csv("in.csv", index=False)
    line = "analyze in.csv --treatment <script> --mediator =1+1 --outcome y --out out"
    line += " --resamples 20 --covariates"
    code, output, _ = cli(line, "a_b%,[/b] $\\x$,x3,x4", "--categorical", "x4")
    assert code == 0 and "Treated: <script> = 1" in output and "Read as categories: x4" in output
    expected = fit(frame, categorical="x4", resamples=20)
    assert pd.read_csv("out/effects.csv", index_col=0).to_numpy() == pytest.approx(
        expected.summary().to_numpy()
    )
    assert list(pd.read_csv("out/weights.csv")["w10"].dropna()) == pytest.approx(
        list(expected.weights.w10)
    )
    assert {"'=1+1", "a_b%"} <= set(pd.read_csv("out/balance.csv")["variable"])
    page = Path("out/report.html").read_text()
    assert "<script" not in page and "&lt;script&gt;" in page and page.count("<img") == 3
    assert "No diagnostic can check the first three" in page
    assert cli(line, "x3", "--estimator", "regression", "--set", "interaction=true")[0] == 0
    assert not Path("out/weights.csv").exists()


def test_intervals_are_on_by_default(data, cli):
    data.to_csv("in.csv", index=False)
    result = json.loads(cli("analyze in.csv --treatment a --mediator m --outcome y --json")[1])
    assert result["resamples"] == 200 and result["effects"]["TE"]["lower"] > 0


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--estimator glm_published", "mistaken"),
        ("--estimator gbm --sampling-weights s", "sampling weights"),
        ("--set tol=1", "Unknown parameter"),
        ("--out .", "would be overwritten"),
    ],
)
def test_refusals(data, cli, more, message):
    data.assign(s=1).to_csv("weights.csv", index=False)
    code, _, error = cli(f"analyze weights.csv {ROLES} {more}")
    assert code == 2 and message in error


def test_nhefs_matches_an_independent_implementation(cli):
    expected = {
        "glm": [-7.5627, -7.6135, 0.0508],
        "glm_published (mistaken)": [-12.8624, -12.9131, 0.0508],
        "gbm": [-6.1153, -6.1784, 0.0631],
        "mw (tolerance=0.05)": [-7.6023, -6.9943, -0.6080],
        "mw (tolerance=0.1)": [-8.7211, -7.7268, -0.9943],
        "ebwma (scaling=keep_binary)": [-5.8537, -5.3239, -0.5298],
        "ebwma": [-5.9733, -5.4993, -0.4740],
    }
    code, output, _ = cli("nhefs --out out")
    assert code == 0 and "illustration" in output and len(nhefs.load()) == 1507
    effects = pd.read_csv("out/effects.csv", index_col="method")[["TE", "NDE", "NIE"]]
    for method, values in expected.items():
        assert list(effects.loc[method]) == pytest.approx(
            values, abs=0.02 if method == "gbm" else 0.005
        )
    smd = pd.read_csv("out/smd.csv").query("method in ['unadjusted', 'glm_published (mistaken)']")
    assert len(smd) == 22 and list(smd["SMD"]) == pytest.approx(list(smd["paper"]), abs=1e-5)
