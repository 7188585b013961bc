from xml.etree import ElementTree

import pytest

from mechanism.cli import main
from mechanism.paper import examples
from mechanism.paper.claims import check_claims
from mechanism.paper.experiment import BOUNDED, run_trial


def test_a_wrong_number_in_the_paper_would_show(monkeypatch):
    monkeypatch.setattr(examples, "EXAMPLE_2_BUNDLE", (0, 1, 1, 0, 2.001, 0))
    assert [claim.subject for claim in check_claims() if not claim.reproduced] == ["Example 2: bundle"]


def test_the_residual_of_algorithm_1_is_the_unspent_budget():
    trial = run_trial(BOUNDED, seed=0, iterations=5)
    assert trial.run.residuals[-1] == pytest.approx(trial.unspent, rel=1e-3)


@pytest.mark.slow
def test_the_report_says_what_does_not_reproduce_and_draws_it(tmp_path, capsys):
    assert main(["paper", "--out", str(tmp_path), "--seeds", "1", "--iterations", "40"]) == 0
    report = " ".join(capsys.readouterr().out.split())
    assert "paper: (0, 0, 0.5, 1, 0.5, 0) ours: (0, 0, 0.5, 1, 0.5, 0)" in report
    assert report.count("NOT reproduced") == report.count("The experiment: NOT reproduced") == 1
    assert "cannot spend their budgets" in report
    assert len(ElementTree.parse(tmp_path / "convergence.svg").findall(".//{*}polyline")) == 3


def test_too_few_iterations_to_judge_the_claim_are_refused(tmp_path, capsys):
    assert main(["paper", "--out", str(tmp_path), "--iterations", "5"]) == 2
    assert "40 iterations" in capsys.readouterr().err
