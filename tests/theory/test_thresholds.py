import json
import math
import subprocess
import sys

import pytest

from gtexact import InputError, theory

LOG2 = math.log(2)


@pytest.mark.parametrize("theta", [0.1, 0.3, 0.41, 0.45, 0.6, 0.9])
def test_thresholds_equal_their_published_forms(theta):
    n = 1e12
    k = n**theta
    base, odds = k * math.log(n / k), (1 - theta) / theta
    assert theory.m_inf(n, k) == pytest.approx(base / (min(1, odds * LOG2) * LOG2))
    assert theory.m_alg(n, k) == pytest.approx(base / (min(1, odds) * LOG2**2))
    assert theory.m_adaptive(n, k) == pytest.approx(base / LOG2)

    def bernoulli(nu):
        q = math.exp(-nu)
        entropy = -q * math.log2(q) - (1 - q) * math.log2(1 - q)
        return base / LOG2 / min(entropy, nu * q * odds / LOG2)

    assert theory.m_bernoulli(n, k) == pytest.approx(bernoulli(LOG2))
    best = min(bernoulli(i / 5000) for i in range(1, 10000))
    assert theory.m_bernoulli(n, k, theory.best_nu(n, k)) == pytest.approx(best, rel=1e-4)


def test_m_inf_leaves_the_adaptive_bound_at_the_kink():
    n = 1e12
    below, above = n ** (theory.KINK - 0.001), n ** (theory.KINK + 0.001)
    assert theory.m_inf(n, below) == pytest.approx(theory.m_adaptive(n, below))
    assert theory.m_inf(n, above) > 1.003 * theory.m_adaptive(n, above)


@pytest.mark.parametrize(
    ("n", "k"), [(2, 1), (40, 3), (61, 30), (10**15, 1), (10**15, 2000), (10**15, 10**15 - 7)]
)
def test_counting_bound_equals_the_integer_binomial(n, k):
    assert theory.m_counting(n, k) == pytest.approx(math.log2(math.comb(n, k)), rel=1e-12)


@pytest.mark.parametrize("k", [0, 40, 41])
def test_thresholds_refuse_a_trivial_population(k):
    with pytest.raises(InputError, match="0 < k < n"):
        theory.m_inf(40, k)


def test_import_is_light():
    code = "import sys, gtexact.theory; print({'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_command_gives_json_and_text(cli):
    arguments = "theory", "--n", 40, "--k", 3, "--m", 14, "--degree", 3
    facts = json.loads(cli(*arguments, "--json").stdout)
    assert facts["m_counting"] == pytest.approx(math.log2(9880))
    assert facts["comp_success"] == pytest.approx(0.034594, abs=1e-6)
    assert 10 ** facts["log10_first_moment"]["2"] == pytest.approx(2.23219, abs=1e-5)
    text = cli(*arguments).stdout
    assert "How many tests do I need?" in text and "0.034594" in text


@pytest.mark.parametrize(
    "arguments",
    [
        "--n 40",
        "--n 40 --k 0",
        "--n 40 --k 40",
        "--n 40 --theta 1.5",
        "--n 40 --k 3 --chance 95",
        "--n 40 --k 3 --degree 2.5",
        "--n 40 --k 3 --m 9 --ratio 1",
        "--n 1e400 --theta 0.5",
    ],
)
def test_command_refuses_bad_input(cli, arguments):
    result = cli("theory", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: ")
