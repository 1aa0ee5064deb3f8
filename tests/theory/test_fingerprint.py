"""A problem's fingerprint changes with all that defines it, and with nothing else."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from morsecheck import from_callables, from_formulas, from_jax, load
from theory.errors import Opaque
from theory.region import Ball, Region

PRELUDE = """
import dataclasses, enum, functools, math, os, types, typing
import numpy as np
from scipy.special import expit

def far(x):
    return max(x[0] - 0.5, 0) ** 4
"""

# Each defines f. The number K acts only far from the start, where no probe of values would see it.
SOURCES = {
    "constant": "def f(x): return K * far(x)",
    "global": "w = K\ndef f(x): return w * far(x)",
    "array": "w = np.array([1, K])\ndef f(x): return expit(np.linalg.norm(w)) * math.sqrt(far(x))",
    "helper": "def w(n=3): return w(n - 1) if n else K\ndef f(x): return sum(w() * far(x) for _ in 'a')",
    "closure": "def make(w): return lambda x: w * far(x)\nf = make(K)",
    "default": "def f(x, *, w=K): return w * far(x)",
    "attribute": "def f(x): return f.w * far(x)\nf.w = K",
    "set": "def f(x): return far(x) * ('1' in {'a', 'b', 'c', 'K'})",
    "partial": "f = functools.partial(lambda w, x: w * far(x), K)",
    "cached": "@functools.cache\ndef w(): return K\ndef f(x): return w() * far(x)",
    "decorated": "@np.errstate(all='ignore')\ndef f(x): return K * far(x)",
    "object": "class F:\n def __call__(self, x): return self.w * far(x)\nf = F()\nf.w = K",
    "base": "class B:\n w = property(lambda _: K)\nclass F(B):\n def g(s, x): return s.w * far(x)\nf = F().g",
    "dataclass": "@dataclasses.dataclass\nclass S:\n w: int = 0\ns = S(K)\ndef f(x): return s.w * far(x)",
    "named tuple": "class S(typing.NamedTuple):\n w: int\ns = S(K)\ndef f(x): return s.w * far(x)",
    "enum": "class S(enum.Enum):\n W = K\ndef f(x): return S.W.value * far(x)",
    "module": "m = types.ModuleType('m')\nm.w, m.unused = K, open\ndef f(x): return m.w * far(x)",
    "whole module": "m = types.ModuleType('m')\nm.w = K\ndef f(x): return getattr(m, 'w') * far(x)",
    "environment": "os.environ['WEIGHT'] = 'K'\ndef f(x): return int(os.getenv('WEIGHT')) * far(x)",
}


def made_from(source):
    names = {"__name__": "model"}
    exec(PRELUDE + source, names)
    return from_callables(names["f"], lambda x: x[1], 2), names


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_a_change_far_from_the_start_is_noticed(source, monkeypatch):
    monkeypatch.setenv("WEIGHT", "0")
    first, again, changed = (made_from(source.replace("K", k))[0].digest() for k in "112")
    assert first == again != changed


def test_so_is_a_global_that_changes_after_the_problem_is_made():
    problem, names = made_from(SOURCES["global"].replace("K", "1"))
    before = problem.fingerprint
    names["w"] = 2
    assert problem.fingerprint != before


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(x): return far(x) and float(open('w').read())", "f uses open"),
        ("def f(x): return far(x) and np.load('w.npy')", "uses load"),
        ("def f(x): return far(x) * globals().get('w', 1)", "f uses globals"),
        ("def f(x):\n if far(x): import mine\n return 0", "imports mine"),
        ("w = (k for k in [1])\ndef f(x): return far(x) and next(w)", "generator"),
        ("w = np.frompyfunc(abs, 1, 1)\ndef f(x): return w(far(x))", "ufunc"),
    ],
)
def test_what_cannot_be_checked_is_named_and_matches_nothing(source, cause):
    problem, _ = made_from(source)
    with pytest.raises(Opaque, match=cause):
        problem.digest()
    assert problem.fingerprint != problem.fingerprint


def test_every_setting_counts():
    problem = from_formulas("x^2", ["y"], ["x", "y"], start=[0, 0])
    ball = Ball.about([0, 0], 1)
    changes = [
        {},
        {"region": ball},
        {"region": Ball.about([0, 0], 2)},
        {"region": Ball.about([0, 1], 1)},
        {"region": Ball.about([0, 0], 1, max_violation=1)},
        {"region": Region(ball.lower, ball.upper)},
        {"objective": from_formulas("x^2 + 1e-99*x^9", ["y"], ["x", "y"]).objective},
        *({key: 1.0} for key in ("radius", "max_violation", "alpha", "tolerance")),
    ]
    assert len({replace(problem, **change).digest() for change in changes}) == len(changes)


def test_another_process_finds_the_same(pytestconfig):
    source = SOURCES["set"] + "\nfrom morsecheck import *\n"
    source += "found = from_callables(f, lambda x: x[1], 2).digest() + load('logistic').digest()\n"
    names = {"__name__": "__main__"}
    exec(PRELUDE + source, names)
    command = [sys.executable, "-c", PRELUDE + source + "print(end=found)"]
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    assert (
        subprocess.check_output(command, cwd=pytestconfig.rootpath, env=environment, text=True)
        == names["found"]
    )


def test_using_a_problem_does_not_change_it():
    problem = load("sphere")
    before = problem.digest()
    problem.objective.mean(problem.region.centre, 2)
    assert problem.digest() == before


def test_a_jax_model_is_known_by_its_program():
    jax = pytest.importorskip("jax")
    weights = np.ones(2000)

    def model(scale=1.0, slope=1.0, data=(1.0, 2.0)):
        @jax.custom_jvp
        def far(u):
            return jax.numpy.maximum(u - 0.5, 0) ** 4

        far.defjvp(lambda u, du: (far(*u), slope * du[0]))
        inner = jax.jit(lambda u: (weights * u).sum())
        return from_jax(lambda x, a: scale * a * inner(far(x[0])), lambda x, a: x[1], np.zeros(2), list(data))

    first = model().digest()
    assert model().digest() == first
    others = [model(scale=1 + 2e-16).digest(), model(slope=2.0).digest(), model(data=(2.0, 1.0)).digest()]
    weights[1000] = 3
    assert len({first, model().digest(), *others}) == 5

    def outside(x, row):
        return x[0] * jax.pure_callback(np.sin, row, row, vmap_method="sequential")

    with pytest.raises(Opaque, match="callback"):
        from_jax(outside, lambda x, row: x[1], np.zeros(2), [1.0]).digest()
