"""Claims that an earlier release pickled."""

import pickle

import pytest

from theory_checks.claims import Claim, load_claim


@pytest.mark.parametrize("name", ["theorem-3.1", "serial-conjecture"])
def test_a_claim_loads_from_its_old_modules(name):
    claim = load_claim(name)
    stored = pickle.dumps(claim, protocol=0)  # which spells out the modules' names
    for new, old in [(b".claim\nC", b".lab\nC"), (b".paper.", b"."), (b".beyond.", b".")]:
        stored = stored.replace(b"claims" + new, b"claims" + old)
    loaded = pickle.loads(stored)
    assert type(loaded) is Claim and loaded.statement == claim.statement
    assert loaded.checks.__module__.count(".") == 2
    assert loaded.checks.__code__ == claim.checks.__code__
