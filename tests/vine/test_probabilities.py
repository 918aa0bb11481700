"""One event under several models."""

import json

import pytest

import rvinekl as rk

from ..known import oracles
from ..known.models import clayton, equicorrelated
from ..support import named, numbers, refusal


def test_the_command_shows_models_side_by_side(cli):
    f = named(clayton(3, 2), ["a", "b=", "c"])
    rk.save(f, "f.json")
    rk.save(rk.Vine.dvine(["c", "a", "b="], "gaussian", 0), "g.rds")
    bounds = ("--below", "0.01,b==1", "--above", "b==0.001")
    status, out, _ = cli("probability", "f.json", "g.rds", *bounds, "--json")
    first, second = json.loads(out)
    truth = oracles.clayton_box(2, [0, 0.001, 0], [0.01, 1, 0.01])
    assert status == 0 and abs(first["probability"] - truth) < 4 * first["stderr"]
    assert second["probability"] == pytest.approx(0.999e-4)
    assert 10_000 in numbers(cli("probability", "f.json", "g.rds", *bounds)[1])
    for misuse in ((), ("--below", "0,01"), ("--below", "a=0,01"), ("--below", "?")):
        assert cli("probability", "f.json", *misuse)[0] == 2
    assert "'a'" in refusal(cli("probability", "f.json", "--below", "a"))
    assert "--data TABLE" in cli("probability", "f.json", "--below", "-0.02")[2]
    rk.save(equicorrelated(4, 0.1), "h.json")
    assert "same variables" in cli("probability", "f.json", "h.json", *bounds)[2]
