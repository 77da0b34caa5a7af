"""The register map, against the guide."""

import pytest

from magmsk.device import registers
from support import ROOT

GUIDE = (ROOT / "docs/b210.md").read_text()


@pytest.mark.parametrize(("table", "bits"), [(registers.WRITES, 32), (registers.READS, 64)])
def test_the_guide_holds_the_map_and_nothing_in_it_overlaps(table, bits):
    assert registers.markdown(table) + "\n" in GUIDE, registers.markdown(table)
    addresses = [each.address + word for each in table for word in range(each.words)]
    assert len(set(addresses)) == len(addresses)
    assert all(sum(field.bits for field in each.fields) <= bits for each in table)
