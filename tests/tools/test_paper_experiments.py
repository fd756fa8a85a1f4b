from tools import paper_experiments


def test_the_tables_show_the_papers_result(shared, capsys):
    paper_experiments.main([str(shared / "maps/portland.osm.pbf"), "--pairs", "4"])
    many_pliable = capsys.readouterr().out.split("## ")[2]
    rows = [line.split(" | ") for line in many_pliable.splitlines() if line.startswith("| portland")]
    assert [(row[3], row[5]) for row in rows] == [("100% / 100%", "0% / 0% |")] * 2
