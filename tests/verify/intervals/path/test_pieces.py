"""Each inequality of a piece and of a link, against closed forms and against SciPy's continuation."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import root

import morsecheck
from solvers import solve
from verify.intervals.path import Branch, branch
from verify.intervals.path.blend import Blend, Frame
from verify.intervals.path.piece import Bounds, Piece, prove_piece
from verify.runtime.budget import Budget


def branch_of(problem, z=None):
    if z is None:
        solution = solve(problem, sizes=[problem.rows])
        z = np.append(solution.x, solution.y)
    return Branch(problem, np.array(z, dtype=float), Budget(None), 100.0)


def tilted(first, mean, objective="x^3/3 - a*x"):
    """Two rows. With the cubic, the blend's minimiser is √a, and its fold is at a = 0."""
    return morsecheck.from_formulas(
        objective, [], ["x"], {"a": np.array([first, 2 * mean - first])}, start=[1]
    )


def first_piece(problem, x, reach, start=1.0):
    whole = branch_of(problem, [x])
    blend = Blend(problem, problem.prefix(1), whole.meter)
    frame = blend.frame(np.array([x]), start, 1.0)
    samples = [whole._expansion(sample, frame.z) for sample in (blend.large, blend.small)]
    with np.errstate(all="ignore"):
        return Bounds.of(samples, frame, start, reach), prove_piece(samples, frame, start, reach)


@pytest.mark.parametrize("start", [1.0, 0.75])
def test_the_bounds_hold_up_to_a_fold_and_not_beyond_it(start):
    """a = 2w − 1. Kantorovich's test is exact for a cubic, so no term can be missing or too large."""
    x = np.sqrt(2 * start - 1)
    to_fold = x * np.sqrt(2 * x)
    bounds, piece = first_piece(tilted(-1.0, 1.0), x, 2 * to_fold, start)
    assert bounds.hold(0.5001, 0.995 * to_fold)
    assert not any(bounds.hold(0.4999, radius) for radius in np.linspace(0, 2 * to_fold, 81))
    assert bounds.hold(start, 0.999 * to_fold)
    assert not bounds.hold(start, 1.001 * to_fold), "the ellipsoid may not reach the zero of the curvature"
    assert 0.5 < piece.end < 0.55


def test_the_change_of_curvature_between_the_samples_counts():
    bounds, _ = first_piece(tilted(-1.0, 1.0, "a*x^2"), 0.0, 1.0)
    assert bounds.hold(0.5001, 1.0)
    assert not bounds.hold(0.4999, 1.0)


def test_the_residual_at_the_centre_counts():
    bounds, _ = first_piece(tilted(1.0, 1.0, "(x - a)^2/2"), 1.5, 1.0)
    assert bounds.hold(1.0, 0.5001)
    assert not bounds.hold(1.0, 0.4999)


def test_the_remainder_counts_on_both_samples():
    """The curvature 1 − ax⁴ is zero at x = a^−¼, and its Taylor polynomial is constant."""
    bounds, _ = first_piece(tilted(16.0, 8.0, "x^2/2 - a*x^6/30"), 0.0, 0.7)
    assert bounds.hold(1.0, 0.33) and bounds.hold(0.0, 0.25)
    assert not bounds.hold(1.0, 8**-0.25)
    assert not bounds.hold(0.0, 0.33)


def test_nothing_holds_beyond_the_models_or_the_weights():
    bounds = Bounds(0.5, np.zeros(3), np.zeros(3), 1.0)
    assert bounds.hold(0.25, 1.0)
    assert not any([bounds.hold(0.25, 1.01), bounds.hold(0.51, 1.0), bounds.hold(-0.01, 1.0)])


@pytest.mark.parametrize(
    ("here", "there"),
    [([0.01, 0, 0], [2, 0, 0]), ([0, 0, 1.1], [0, 0, 0]), ([0.1, 0.6, 0], [0, 0, 0]), ([0, 0, np.inf],) * 2],
    ids=["its end", "its start", "its core", "not smooth"],
)
def test_a_proposal_is_refused_for(monkeypatch, here, there):
    monkeypatch.setattr(Bounds, "of", lambda *_: Bounds(1.0, np.array(here), np.array(there), 1.0))
    monkeypatch.setattr(Bounds, "longest_steps", lambda _, radii: np.ones_like(radii))
    assert prove_piece([], None, 1.0, 1.0) is None


def test_a_link_needs_the_whole_core_inside_the_ellipsoid():
    axes = np.diag([2.0, 0.01])
    frame = Frame(np.ones(2), np.diag([0.25, -1e4]), axes, np.array([1.0, -1.0]), 1.0)
    piece = Piece(frame, 1.0, 0.5, 0.5, 0.0, 0.5)

    def following(u, core):
        return replace(piece, frame=frame._replace(z=1 + axes @ u, axes=3 * axes), core=core)

    assert piece.is_joined_by(following([0.0, 0.4], 0.033))
    assert not piece.is_joined_by(following([0.0, 0.4], 0.034))
    assert not piece.is_joined_by(following([0.36, 0.36], 0.0))
    misled = replace(piece, frame=frame._replace(matrix=frame.matrix / 2))
    assert not misled.holds(1 + axes @ [0.0, 0.51]), "a poor inverse may not widen the ellipsoid"


@pytest.mark.parametrize("first", [-1.0, -0.3], ids=["within a leg", "between two legs"])
def test_a_jump_to_another_valley_breaks_the_chain(monkeypatch, first):
    data = {"a": np.array([first, -first, 0.0, 0.0])}
    whole = branch_of(morsecheck.from_formulas("(x^2 - 1)^2 + a*x", [], ["x"], data), [1.0])
    assert whole.extend(2) is None
    if first == -0.3:
        whole.legs[-1] = whole.legs[-1]._replace(z=np.array([-1.0]))
    else:
        settled = Blend.settled

        def in_other_valley(self, frame, *settings):
            return settled(self, frame._replace(z=-np.abs(frame.z)), *settings)

        monkeypatch.setattr(Blend, "settled", in_other_valley)
        monkeypatch.setattr(branch, "prove_piece", lambda *given: _halved(prove_piece(*given)))
    assert whole.extend(1) == "stalled"


def _halved(piece):
    return replace(piece, end=max(piece.end, piece.start - 0.5))


def test_a_maximum_gets_no_piece_even_from_a_frame_with_false_signs():
    problem = tilted(1.1, 1.0)
    whole = branch_of(problem, [-1.0])
    assert whole.extend(1) == "stalled"
    frame = Frame(np.array([-1.0]), np.array([[2.0]]), np.array([[0.5**0.5]]), np.ones(1), 1.0)
    with np.errstate(all="ignore"):
        assert prove_piece([whole._expansion(problem, frame.z)] * 2, frame, 1.0, 0.1) is None


def generated(seed, rows=96):
    """A curve with a curved constraint, and the gradient of its Lagrangian for any weights on the rows."""
    random = np.random.default_rng(seed)
    t, noise = random.uniform(0, 2, rows), random.normal(0, 0.15, (2, rows))
    v, g = 1.5 * np.exp(-0.8 * t) + noise[0], 2.6 + 2 * noise[1]
    data = {"t": t, "v": v, "g": g}
    problem = morsecheck.from_formulas(
        "(a*exp(-k*t) - v)^2/2", ["a^2 + k*t - g"], ["a", "k"], data, start=[1, 1]
    )

    def gradient(z, weights):
        a, k, y = z
        decay = np.exp(-k * t)
        residual = a * decay - v
        return (
            np.array([residual * decay + 2 * a * y, (y - residual * a * decay) * t, a**2 + k * t - g])
            @ weights
        )

    return problem, gradient


@pytest.mark.parametrize(
    ("seed", "entries"), [(0, 100), (1, 30), (2, 1)], ids=["quartic", "cubic", "quadratic"]
)
def test_a_dense_continuation_stays_in_every_piece_and_the_bounds_hold_there(monkeypatch, seed, entries):
    monkeypatch.setattr(branch, "MOST_ENTRIES", entries)
    problem, gradient = generated(seed)
    whole, random = branch_of(problem), np.random.default_rng(seed)
    assert [whole.extend(48), whole.extend(16)] == [None, None]
    z = whole.legs[0].pieces[0].frame.z
    for leg, large in zip(whole.legs, [96, 48], strict=True):
        assert [leg.pieces[0].start, leg.pieces[-1].end] == [1, 0]
        assert all(one.end == other.start for one, other in itertools.pairwise(leg.pieces))
        for piece in leg.pieces:
            centre, _, axes, signs, _ = piece.frame
            for w in np.linspace(piece.start, piece.end, 8):
                weights = (
                    w * (np.arange(96) < large) / large + (1 - w) * (np.arange(96) < leg.size) / leg.size
                )
                z = root(gradient, z, (weights,), tol=1e-14).x
                assert np.linalg.norm(np.linalg.solve(axes, z - centre)) <= (
                    piece.core if w == piece.start else piece.radius
                )
                u = random.normal(size=3)
                u *= piece.radius / np.linalg.norm(u)
                edge = centre + axes @ u
                assert np.linalg.norm(u - signs * (gradient(edge, weights) @ axes)) <= piece.radius
                slopes = np.array([gradient(edge + 1e-20j * axis, weights).imag * 1e20 for axis in axes.T])
                assert np.linalg.norm(slopes @ axes - np.diag(signs), 2) < 1
        assert z == pytest.approx(leg.z, abs=1e-4)


@pytest.mark.parametrize("fold", [0.05, 0.95])
def test_no_leg_passes_a_fold(fold):
    whole = branch_of(tilted(-fold / (1 - fold), 1.0), [1.0])
    assert (whole.extend(1), whole.legs) == ("fold", [])
