"""Shocks that overlap or name only a part, and datasets with unusual regions."""

import numpy as np
import pytest
from pytest import approx

import agrisector as ag
from tests import small
from tests.small import scenario, shock


def run(model, *shocks):
    return model.run(scenario(*shocks), "fixed", tolerance=1e-10).dataset


@pytest.mark.parametrize(
    ("cheaper", "dearer"),
    [
        ({"target": "cost", "multiply": 0.5}, {"target": "cost", "multiply": 1.5}),
        ({"target": "input_tax", "set": -0.5}, {"target": "input_tax", "set": 0.5}),
    ],
)
def test_cheaper_fertiliser_for_one_crop_leaves_the_others_price(small_model, cheaper, dearer):
    lifted = shock("ceiling", multiply=2)  # a ceiling cuts rates but never raises them
    down, up = (
        run(small_model, {"items": ["rapeseed"], "inputs": ["fertiliser"], **change}, lifted)
        for change in (cheaper, dearer)
    )
    np.testing.assert_allclose(down["shadow_price"].sel(limit="nitrogen_need"), 1.0)
    assert down["level"].diff("case").sel(activity="rapeseed").min() > 0
    np.testing.assert_allclose(down["level"].diff("case"), -up["level"].diff("case"), atol=1e-8)
