import pytest

from fleetrel import DataError

CHART = "Shipped in,Units,Feb 2024,Mar 2024,Apr 2024\nJan 2024,100,1,2,3\nFeb 2024,200,-,4,5\nMar 2024,300,-,-,6\n"
# Each shipment's returns by age, and then its survivors.
LIVES = [(1, 1, True), (2, 2, True), (3, 3, True), (3, 94, False), (1, 4, True), (2, 5, True), (2, 191, False)]
LIVES += [(1, 6, True), (1, 294, False)]
TYPED = {
    "months by name": CHART,
    "a title, totals and blanks": "Returns\n\n,,2024-02,2024-03,2024-04,Total\n2024-01,100,1,2,3,6\n"
    "2024-02,200,,4,5,9\n2024-03,300,,,6,6\nTotal,600,1,6,14,21\n",
    "months still to come": CHART.replace("Apr 2024\n", "Apr 2024,May 2024\n"),
    "months in service": "Month,Sold,M1,M2,M3\n2024-01,100,1,2,3\n2024-02,200,4,5,\n2024-03,300,6,,\n",
    "numbered periods": "Period,Shipped,2,3,4\n1,100,1,2,3\n2,200,,4,5\n3,300,,,6\n",
    "numbered ages": "Period,Shipped,1,2,3\n1,100,1,2,3\n2,200,4,5,\n3,300,6,,\n",
}


def lives(part):
    return part.rows.filter(part.rows["fault"].is_null()).select("age", "count", "failed").rows()


@pytest.mark.parametrize("form", TYPED)
def test_charts_as_people_type_them(read, form):
    part = read(TYPED[form])
    assert lives(part) == LIVES
    assert part.rows["last_good_age"].to_list()[:4] == [0, 1, 2, None]


def test_quarters_count_three_months(read):
    rows = read("Quarter,Shipped,2024-Q2,2024-Q3\n2024-Q1,50,1,2\n2024-Q2,60,,3\n").rows
    assert rows.select("last_good_age", "age", "age_unit").row(1) == (3, 6, "months")


def test_exact_ages_are_a_setting(read):
    assert read(CHART, return_ages="exact").rows["last_good_age"].count() == 0


def test_returns_in_the_period_of_shipment_move_the_start_of_service(read):
    part = read("Month,Shipped,2024-01,2024-02\n2024-01,100,1,2\n2024-02,200,,4\n")
    assert lives(part) == [(1, 1, True), (2, 2, True), (2, 97, False), (1, 4, True), (1, 196, False)]
    assert "start of their period" in dict(part.assumptions)["nevada_chart"]


def test_a_blank_in_a_ragged_triangle_is_no_return(read):
    assert lives(read(CHART.replace("1,2,3", "1,,")))[:2] == [(1, 1, True), (3, 99, False)]


@pytest.mark.parametrize(
    ("old", "new", "line", "fault", "left"),
    [
        ("300,-,-", "300,7,-", 4, "'Feb 2024' has 7 returns before their shipment", 9),
        ("200,-,4", "8,-,4", 3, "9 units were returned, but only 8 shipped", 6),
        ("200,-,4", "200,-,-4", 3, "negative", 6),
        ("200,-,4", "200,-,four", 3, "Mar 2024 is 'four'", 6),
    ],
)
def test_a_bad_cell_or_line_is_rejected(read, old, new, line, fault, left):
    part = read(CHART.replace(old, new))
    ((at, reason),) = part.rows.drop_nulls("fault").select("line", "fault").rows()
    assert (at, len(lives(part))) == (line, left) and fault in reason


def test_missing_periods_stop_the_run(read):
    with pytest.raises(DataError, match="lacks a period"):
        read(CHART.replace("Apr 2024", "May 2024"))
    with pytest.raises(DataError, match="some shipments are older"):
        read(CHART.replace("Jan 2024", "Nov 2023"))
