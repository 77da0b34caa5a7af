"""The deframer's RTL."""

from rtl_support import modelled_values


def test_the_stimuli_include_faults_of_every_kind():
    assert modelled_values("deframer", "lengths", "status") == {0, 1, 2, 3, 4}
