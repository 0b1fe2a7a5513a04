import numpy as np
import pytest

from pyiso import InputError, UsageError
from pyiso.commands.diff.design import read_design
from tests.commands.diff.samples import design_of


def test_the_default_contrast_follows_the_sheet():
    assert design_of("bbaa").contrasts.tolist() == [[-1, 1]]
    assert design_of("bbaa", ["a", "b"]).contrasts.tolist() == [[1, -1]]
    assert design_of("aabbc").contrasts.tolist() == [[-1, 1, 0], [-1, 0, 1]]


def test_a_contrast_among_lone_samples_keeps_only_its_two():
    design = design_of("abc", ["c", "a"])
    assert (design.samples, design.is_replicated) == (["s2", "s0"], False)


def test_lanes_are_one_sample_and_need_no_files(tmp_path):
    (tmp_path / "sheet").write_text(
        "Sample;Group;Dose\nx;a;0,5\nx;a;0,5\ny;a;2,5\nz;b;1\nw;b;1,5\n"
    )
    design = read_design(tmp_path / "sheet", None, ["DOSE"])
    assert design.samples == ["x", "y", "z", "w"]
    assert np.allclose(design.matrix[:, 2] * 2 + 1.375, [0.5, 2.5, 1, 1.5])


@pytest.mark.parametrize(
    ("name", "cells", "kind", "columns", "warns"),
    [
        ("x", "pqrpqr", "category", 2, False),
        ("x", [1, 2, 3, 1, 2, 3], "category", 2, True),
        ("x:number", [1, 2, 3, 1, 2, 3], "number", 1, False),
        ("x", [31, 45, 52, 45, 60, 28], "number", 1, True),
        ("x", [31, 45, 52, 47, 60, 28], "number", 1, False),
        ("x", [0.5, 1, 2, 0.5, 1, 2], "number", 1, False),
        ("x:category", ["NA", "EU", "1", "NA", "EU", "1"], "category", 2, False),
    ],
)
def test_kinds_of_covariate(caplog, name, cells, kind, columns, warns):
    design = design_of("aaabbb", **{name: cells})
    assert (design.covariates, design.matrix.shape) == ({"x": kind}, (6, 2 + columns))
    assert bool(caplog.records) == warns


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ("aabb", {"contrast": ["a", "c"]}, "no group 'c'. Choose from 'a', 'b'"),
        ("aaaa", {}, "every sample has the group 'a'"),
        ("abc", {}, "has one sample"),
        ("aAbb", {}, "'a' and 'A' differ only"),
        (["a", "", "b"], {}, "sample 's1' has no group"),
        ("aabb", {"batch": "ppqq"}, "'batch' is confounded with the groups:"),
        ("aaabbb", {"batch": "pqqrrs"}, "'batch' is confounded"),
        ("aabb", {"dose": [0.1, 0.1, 7.5, 7.5]}, "'dose' is confounded"),
        ("aaabbb", {"day": "ppqqrr", "kit": "xxyxyy"}, "'kit' is confounded .* 'day' taken"),
        ("aabbccdd", {"patient": "pqpqrsrs"}, "--contrast a b, or leave it out"),
        ("aabbccdd", {"patient": "pqpqrsrs", "contrast": ["a", "c"]}, "'patient' is confounded"),
        ("aabb", {"day": "pqpq", "kit": "xyyx"}, "fit all 4 samples"),
        ("aabb", {"age": [1, 2, "NA", 4]}, "age of sample 's2' is 'NA'"),
        ("aabb", {"age": [1, 2, "3 y", 4]}, "both numbers and text, such as '3 y'"),
        ("aabb", {"cells": [950, "1,200", 3, 4]}, "'1,200' is not plainly a number"),
    ],
)
def test_designs_that_cannot_answer(groups, options, message):
    with pytest.raises(InputError, match=message):
        design_of(groups, **options)


@pytest.mark.parametrize(
    ("groups", "covariates", "shape", "redundant"),
    [
        ("aaabbbcccddd", {"patient": "pqrpqrstustu"}, (12, 8), []),
        ("aaabbbccc", {"patient": "pqrpqrstu"}, (9, 7), []),
        ("aaabbbccc", {"patient": [*"pqrpqr", "", "NA", ""]}, (6, 4), []),
        ("aaabbbccc", {"site": "ppppppqqq"}, (9, 3), ["site"]),
        ("aaabbb", {"patient": "pqrpqr", "age": [1.5, 2, 7] * 2}, (6, 4), ["age"]),
        ("aabb", {"batch": "pppp"}, (4, 2), ["batch"]),
    ],
)
def test_a_contrast_that_can_be_estimated_is(groups, covariates, shape, redundant):
    design = design_of(groups, ["a", "b"], **covariates)
    assert design.matrix.shape == shape
    assert [name for name, kind in design.covariates.items() if kind == "redundant"] == redundant
    # Each level of the covariates shifts its samples, and b lies 0.25 above a.
    cells = next(iter(covariates.values()))[: shape[0]]
    values = [ord(cell) + 0.25 * (group == "b") for cell, group in zip(cells, groups, strict=False)]
    coefficients = np.linalg.lstsq(design.matrix, values, rcond=None)[0]
    assert design.difference(coefficients[None]) == pytest.approx([0.25])


def test_the_groups_are_no_covariate():
    with pytest.raises(UsageError, match="'group' is in the model already"):
        design_of("aabb", group="aabb")
