import pytest

from gram_studies import Study


@pytest.mark.parametrize(
    ("study", "limit"),
    [
        (Study(), 0.01),
        (Study(resolution=(0.3, 0.3)), 0.025),
        (Study(signal_to_noise=4.8), 0.035),
        (Study(interferent=30), 0.05),
    ],
)
def test_study_a(study, limit):
    outcome = study.outcome(40)
    assert abs(outcome.bias) < limit
    assert outcome.rsd < limit
    assert outcome.coverage >= 0.9


def test_alignment_is_what_gives_the_precision():
    # The dissertation has 7.0% unaligned and 1.8% aligned.
    unaligned, aligned = (
        Study().outcome(20, align=each, method="eigen") for each in ("none", "auto")
    )
    assert aligned.rsd < unaligned.rsd / 2


def test_a_neighbour_that_shares_one_profile_is_not_believed():
    assert Study(resolution=(1, 0)).outcome(5).reliable == 0
