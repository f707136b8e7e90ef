"""Exports as other programs read them, and the manual's own snippets."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from lab import PROGRAM, REPOSITORY, RSCRIPT, eupnea


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (REPOSITORY / page).read_text(), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("kind", ["csv", "xlsx", "sav", "dta"])
def test_an_export_holds_every_value_of_every_table(study, kind):
    Path("subjects.csv").write_text(f"subject,with,note é\nb01,1,{'Zoë ' * 150}x\nb02,,short\n")
    Path("data/b02/broken.wdq").write_bytes(bytes(50))
    eupnea("run", study, status=1)
    eupnea("export", "results", "--to", kind, "--out", "out")
    readers = {
        "csv": lambda name: pd.read_csv(f"out/{name}.csv"),
        "xlsx": lambda name: pd.read_excel("out/results.xlsx", name),
        "sav": lambda name: pyreadstat.read_sav(f"out/{name}.sav")[0],
        "dta": lambda name: pd.read_stata(f"out/{name}.dta"),
    }
    for path in Path("results").glob("*.parquet"):
        table, copy = pd.read_parquet(path), readers[kind](path.stem)
        assert copy.shape == table.shape
        for (name, column), (_, copied) in zip(table.items(), copy.items(), strict=True):
            if pd.api.types.is_numeric_dtype(column):
                assert list(copied.astype(float)) == pytest.approx(list(column.astype(float)), rel=1e-12, nan_ok=True), name
            else:
                assert list(copied.astype(object).fillna("")) == list(column.fillna("")), name


def test_a_table_too_long_for_a_sheet_is_split_and_never_cut(study):
    eupnea("run", study)
    pd.DataFrame({"y": range(1_048_580)}).to_parquet("results/curves.parquet", compression=None)
    eupnea("export", "results", "--to", "xlsx")
    assert list(pd.read_excel("results/export/results.xlsx", "curves 2").y) == list(range(1_048_575, 1_048_580))


def test_the_tutorial_runs_from_its_files_to_its_model():
    def run(*command):
        path = f"{Path(PROGRAM).parent}:{os.environ['PATH']}"
        return subprocess.check_output(command, text=True, env=os.environ | {"PATH": path})

    commands = "".join(blocks("docs/tutorial.md", "sh")).replace("eupnea view", "eupnea check")
    Path("model.R").write_text("".join(blocks("docs/tutorial.md", "r")))
    printed = run("bash", "-ec", f"{commands}\n{RSCRIPT} ../model.R")
    for shown in blocks("docs/tutorial.md", "text"):
        assert shown.split() == printed[printed.index(shown.strip()[:24]) :].split()[: len(shown.split())]


def test_the_snippets_for_other_programs_give_the_mean_tidal_volume(study):
    eupnea("run", study)
    for kind in ("sav", "dta"):
        eupnea("export", "results", "--to", kind)
    page, mean = (
        "docs/statistics.md",
        pd.read_parquet("results/subjects.parquet").query("condition == 'baseline'").vt_ml_mean.mean(),
    )
    Path("snippet.sps").write_text(blocks(page, "spss")[0])
    commands = [[sys.executable, "-c", code] for code in blocks(page, "python")]
    commands += [[sys.executable, "-c", "import duckdb, sys; print(duckdb.sql(sys.argv[1]))", blocks(page, "sql")[0]]]
    commands += [[RSCRIPT, "-e", code.replace("\n", ";")] for code in blocks(page, "r")] + [["pspp", "snippet.sps"]]
    for command in commands:
        printed = subprocess.check_output(command, text=True)
        assert any(abs(float(number) - mean) < 0.005 for number in re.findall(r"\d+\.\d+", printed)), printed
