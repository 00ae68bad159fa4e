"""A law's function must give independent rows, wherever one is taken."""

import pytest
from law_functions import DEPENDENT, INDEPENDENT

import chaoskit as ck
from chaoskit.chaos.populations.population import population

FORM = ck.QuadraticForm([[1]], columns=0)


@pytest.mark.parametrize("name", DEPENDENT)
def test_dependent_rows_are_refused(name):
    with pytest.raises(ck.InputError, match=r"independent rows|seed none of its own"):
        population(DEPENDENT[name])


@pytest.mark.parametrize("name", INDEPENDENT)
def test_independent_rows_are_taken_in_silence(name, recwarn):
    assert population(INDEPENDENT[name]).source == "estimate" and not recwarn.list


@pytest.mark.parametrize(
    "call",
    [
        lambda law: ck.sample_maxima(FORM, law, 10, 10),
        lambda law: ck.kernel_spectrum(FORM, law),
        lambda law: ck.hoeffding_projection(FORM, law),
        lambda law: ck.moment_constants(FORM, law, alpha_h=2, alpha_l=1),
        lambda law: ck.JointChaos.from_kernels([FORM], law),
    ],
)
def test_every_function_that_takes_a_law_refuses_a_series(call):
    with pytest.raises(ck.InputError, match="as in a series"):
        call(DEPENDENT["AR(1)"])
