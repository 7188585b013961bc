import json
import subprocess
import sys

import pytest

from mechanism.cli import main


def report(folder):
    return json.loads((folder / "report.json").read_text())


@pytest.mark.parametrize(("flags", "engine"), [([], "path"), (["--engine", "conic"], "conic")])
def test_solve_then_verify(folder, tmp_path, capsys, flags, engine):
    out = tmp_path / "new" / "result"
    assert main(["solve", str(folder), "--out", str(out), *flags]) == 0
    assert main(["verify", str(folder), str(out)]) == 0
    assert capsys.readouterr().out.count("Certified") == 2
    assert report(out).keys() >= {"iterations", "seconds", "residuals", "all_sold", "all_spent"}
    assert (report(out)["certified"], report(out)["engine"]) == (True, engine)
    assert (out / "prices.csv").read_text(encoding="utf-8").startswith("good,price\nCafé Bay,")


def test_verify_judges_the_files_and_not_the_report(folder, tmp_path, capsys):
    main(["solve", str(folder), "--out", str(tmp_path)])
    (tmp_path / "prices.csv").write_text("good,price\nCafé Bay,1\nDunes,1\nKiosk,1\n", encoding="utf-8")
    assert main(["verify", str(folder), str(tmp_path)]) == 1
    assert "NOT an equilibrium" in capsys.readouterr().out


def test_a_failed_solve_replaces_an_earlier_report_and_exits_1(folder, tmp_path, capsys):
    main(["solve", str(folder), "--out", str(tmp_path)])
    assert main(["solve", str(folder), "--out", str(tmp_path), "--time-limit", "1e-9"]) == 1
    assert "Best residuals" in capsys.readouterr().err
    assert report(tmp_path)["certified"] is False


def test_an_output_folder_that_cannot_be_made_is_named(folder, capsys):
    assert main(["solve", str(folder), "--out", str(folder / "goods.csv")]) == 2
    assert "goods.csv: cannot be written" in capsys.readouterr().err


def test_bad_input_gets_one_line_and_no_traceback(folder, tmp_path):
    (folder / "agents.csv").write_text("agent,budget\nann,-1\n")
    command = [sys.executable, "-m", "mechanism", "solve", folder, "--out", tmp_path / "result"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert finished.returncode == 2
    assert finished.stderr == f"{folder / 'agents.csv'}, row 2, column 'budget': '-1' is negative.\n"
    assert not (tmp_path / "result").exists()
