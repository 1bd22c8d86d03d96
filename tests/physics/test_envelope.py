from pytest import approx

from stdcm_core.physics.envelope import Envelope, spliced

# Pulls away to 10 m/s, brakes to rest at 200 m, stands for 30 s, and pulls away again.
RUN = Envelope((0, 100, 200, 200, 300), (0, 20, 40, 70, 90), (0, 10, 0, 0, 10))


def test_times_between_samples_follow_a_constant_acceleration():
    assert (RUN.leaves(25), RUN.speed_at(25)) == approx((10, 5))


def test_reaching_and_leaving_differ_by_the_wait():
    assert (RUN.reaches(200), RUN.leaves(200)) == (40, 70)


def test_a_wait_belongs_to_the_part_that_ends_there():
    assert RUN.between(100, 200).time == (20, 40, 70)
    assert RUN.between(200, 300).time == (70, 90)


def test_splicing_a_later_part_lengthens_the_wait():
    longer = spliced(RUN, RUN.between(200, 300).moved(delay=15))
    assert (longer.position, longer.time) == (RUN.position, (0, 20, 40, 85, 105))
