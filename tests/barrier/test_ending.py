"""Where the barrier ends."""

import pytest

import gnpar
from tests.program_oracle import assert_proved


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*integrality is relaxed")
def test_residuals_that_stick_at_the_optimum_do_not_begin_the_path_again(data):
    program = gnpar.read_program(data / "large" / "sienna_rts_uc_24h.mps.xz")
    answer = gnpar.solve(program, workers=1)
    assert_proved(program, answer)
    assert answer.objective == pytest.approx(1023319.52993)
    assert not any("self-dual" in stage.note for stage in answer.stats.stages)
