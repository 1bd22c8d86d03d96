import pytest

from stdcm_core import SearchOptions


@pytest.mark.parametrize("name", ["heuristic", "visited"])
def test_a_misspelt_choice_is_refused(name):
    with pytest.raises(ValueError, match=f"^{name} must be one of .*, not 'Dominance'"):
        SearchOptions(**{name: "Dominance"})
