import json
from dataclasses import fields

import pytest

import thinwall
from thinwall import Model
from thinwall.compare.convergence import Rung, advise


def ladder(ratios, error=0.01, converged=True):
    blank = dict.fromkeys((item.name for item in fields(Rung)), 1)
    shared = blank | {"ratio_error": error, "converged": converged}
    return [Rung(**shared | {"value": 10**n, "ratio": r}) for n, r in enumerate(ratios, start=1)]


@pytest.mark.parametrize(
    ("rungs", "enough", "words"),
    [
        (ladder([0.5, 1.0, 1.01]), 100, "at bubbles = 10 the bias is -50.0%"),
        (ladder([1.0, 1.3, 1.0, 1.0]), 1000, "+30.0%"),  # a lucky low rung does not count
        (ladder([1.045, 1.0]), 100, "too close to call"),
        (ladder([1.0, 1.0]), 10, "the lowest tried"),
        (ladder([1.5, 1.2]), None, "Extend the ladder"),
        (ladder([1.0, 1.0], error=0.04), None, "Run more boxes"),
        (ladder([1.0, 1.0], converged=False), None, "cannot tell"),
        ([], None, "no box in it has a mode"),
    ],
)
def test_advice_claims_no_more_than_the_rungs_show(rungs, enough, words):
    value, advice = advise(rungs, "bubbles", 0.05)
    assert value == enough
    assert words in advice


@pytest.mark.long
def test_a_tiny_box_is_found_to_be_biased(tmp_path, seed):
    options = {"k": [0.6, 1], "tolerance": 0.2, "rtol": 0.03, "seed": seed}
    result = thinwall.converge(Model(), bubbles=[10, 400], out=tmp_path, **options)
    assert result.enough == (400, 400)
    low_k, peak = json.loads((tmp_path / "report.json").read_text())["rungs"]
    assert len(low_k) == 1  # ten bubbles have no mode at 0.6
    assert 1 - peak[0]["ratio"] > 10 * peak[0]["ratio_error"]
    assert peak[0]["single_scatter"] > 2 * peak[1]["single_scatter"]
    assert {"bias.png", "scatter.png", "cost.png", "report.html"} <= {
        p.name for p in tmp_path.iterdir()
    }


def test_fewer_rays_add_noise(seed):
    result = thinwall.converge(Model(), rays=[0.1, 2], k=3, bubbles=100, realizations=30, seed=seed)
    ((few, many),) = result.to_dict()["rungs"]
    assert result.study == "rays"
    assert few["ray_noise"] > 30 * many["ray_noise"]


@pytest.mark.slow
def test_a_short_cutoff_loses_the_double_bubble_term(seed):
    options = {"k": 0.05, "bubbles": 200, "realizations": 200, "seed": seed}
    ((short, long),) = thinwall.converge(Model(), cutoff=[0.5, 3], **options).to_dict()["rungs"]
    assert long["ratio"] - short["ratio"] > 0.1
