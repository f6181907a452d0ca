"""Moves to and from other countries."""

from countries import CHANGES, SPLIT, country

FLOWS = "origin,destination,start_year,end_year,migrants\n"


def test_moves_abroad_are_kept_apart_and_put_on_the_target_boundaries(tmp_path):
    flows = ["aa,bb,7", "abroad,aa,10", "abroad,cc,5", "abroad,bb,3", "aa,abroad,2", "cc,abroad,1", "abroad,abroad,9"]
    rows = "".join(f"{pair},2005,2010,{count}\n" for pair, count in (flow.rsplit(",", 1) for flow in flows))
    files = {"boundary_changes.csv": f"{CHANGES}2005,split,aa,cc,,", "migration/a.csv": FLOWS + rows}
    dataset = country(tmp_path, SPLIT, files)
    assert (
        dataset.table("migration")["migrants"].tolist() == dataset.table("clean_migration")["migrants"].tolist() == [7]
    )
    abroad = dataset.table("international_migration").set_index("region")
    assert abroad["immigrants"].to_dict() == {"aa": 15, "bb": 3}
    assert abroad["emigrants"].dropna().to_dict() == {"aa": 3}
