"""Each publisher's traps, in made-up files."""

import json
from datetime import date

from tests.sources.reading import column, mentions, parse, refusal, rows


def test_ctp_takes_changes_in_the_totals():
    text = (
        "date,state,positive,negative,total,totalTestResults,positiveIncrease\n"
        "20200404,CA,28,,999,400,0\n20200403,CA,30,,999,300,0\n"
        "20200402,CA,,,999,200,0\n20200401,CA,10,,999,100,10\n"
    )
    assert column("cases", text) == [None, None, 20, -2]
    assert column("tests", text) == [None, 100, 100, 100]
    assert set(column("region", text)) == {"US-CA"}
    assert mentions(refusal(text.replace("20200403,CA", "20200403,ON")), "row 3", "'ON'")


def test_the_earliest_ctp_files_add_positives_and_negatives():
    text = "date,state,positive,negative,total\n20200314,NY,1.0,,9\n20200315,NY,2.0,5.0,9\n"
    assert column("cumulative_tests", text) == [None, 7]


def test_daily_positives_and_negatives_are_not_taken_for_running_totals():
    lines = (f"NY,2020-04-0{day},{30 + day % 2},{300 - day % 2}\n" for day in range(1, 7))
    text = "state,date,positive,negative\n" + "".join(lines)
    assert "--column region=state" in refusal(text)
    assert column("tests", text, columns={"region": "state"}) == [330] * 6


def test_ccodwg_files_read_alone_or_together_in_any_order():
    cases = "province,date_report,cases,cumulative_cases\nPEI,02-04-2020,1,5\n"
    cases += "Repatriated,02-04-2020,1,1\n"
    tests = "province,date_testing,testing,cumulative_testing\nPEI,02-04-2020,30,90\n"
    assert rows(cases) == [("CA-PE", "2020-04-02", 1, None)]
    assert rows(cases, tests) == rows(tests, cases) == [("CA-PE", "2020-04-02", 1, 30)]


def test_a_date_order_set_for_own_files_does_not_overrule_a_publishers_dates():
    text = "province,date_report,cases,cumulative_cases\nBC,13-04-2020,1,5\n"
    assert column("date", text, date_order="mdy") == [date(2020, 4, 13)]


def test_the_timeline_reads_its_metric_from_the_rows():
    text = "name,region,date,value\n{0},AB,2022-01-01,10\n{0},AB,2022-01-02,15\n"
    assert rows(text.format("tests_completed"))[-1] == ("CA-AB", "2022-01-02", None, 5)
    assert "'deaths'" in refusal(text.format("deaths"))


def test_ontario_catches_up_on_both_metrics_after_days_without_rows():
    text = (
        "Reported Date,Confirmed Positive,Total Cases,Total tests completed in the last day,"
        "Total patients approved for testing as of Reporting Date\n"
        "2022-10-14,7,100,10,1000.0\n2022-10-18,7,104,10,1040.0\n"
    )
    assert rows(text)[-1] == ("CA-ON", "2022-10-18", 4, 40)


def test_bc_takes_only_the_totals_and_knows_month_first_dates():
    tests = "Date,Region,New_Tests\n8/10/2020,BC,30\n8/10/2020,Fraser,20\n"
    cases = "Date,HA,HSDA,Cases_Reported\n2020-08-10,All,All,3\n2020-08-10,Fraser,All,2\n"
    assert rows(tests, cases) == [("CA-BC", "2020-08-10", 3, 30)]


def test_quebec():
    lines = [
        "\ufeffDate,Regroupement,Croisement,Nom,cas_cum_tot_n,cas_quo_tot_n,psi_cum_tes_n,psi_quo_tes_n"
    ]
    for day, total, new, people, tests, oldest in (
        ("Date inconnue", 0, 1, ".", "   .", 0),
        ("2020-04-01", 10, 10, 90, 100, 1),
        ("2020-04-02", 30, 20, 150, 200, "  ."),
        ("2020-04-03", 60, 30, 150, 0, 3),
    ):
        whole = f"{total},{new},{people},{tests}"
        lines += [
            f"{day},Région,RSS99,Ensemble du Québec,{whole}",
            f"{day},Sexe,TOT,Total,{whole}",
            f"{day},Groupe d'âge,TOT,Total,{whole}",
            f"{day},Région,RSS06,06 - Montréal,5,5,5,5",
            f"{day},Groupe d'âge,60_69,60-69 ans,,9,,",
            f"{day},Groupe d'âge,70_79,70-79 ans,,2,,",
            f"{day},Groupe d’âge,80_89,80-89 ans,,1,,",
            f"{day},Groupe d'âge,90_,90 ans et plus,,{oldest},,",
        ]
    parsed = parse("\n".join(lines))
    assert parsed.counts.select("cases", "tests", "cumulative_tests").rows() == [
        (10, 100, 100),
        (20, 200, 300),
        (30, None, None),
    ]
    assert parsed.age["cases_70_plus"].to_list() == [4, None, 6]
    assert "Date inconnue" in parsed.notes[0]
    assert parsed.findings["kind"].to_list() == ["undated_rows"]
    positives = (
        "Date,Regroupement,Croisement,Nom,psi_quo_pos_n\n2024-04-02,Région,RSS99,Québec,56\n"
    )
    assert rows(positives) == [("CA-QC", "2024-04-02", 56, None)]


def test_rvdss_keeps_provinces_and_the_nation_and_prefers_the_later_issue():
    weekly = "region,province,date,virus,tests,detections\n" + "".join(
        f"x,{place},2025-01-04,{virus},{counts}\n"
        for place, virus, counts in (
            ("Alberta", "SARS-CoV-2", "100,10"),
            ("Alberta", "RSV", "90,30"),
            ("Prairies", "SARS-CoV-2", "300,30"),
            ("Sunnybrook", "SARS-CoV-2", "5,1"),
            ("Yukon", "SARS-CoV-2", "N/A,N/A"),
            ("Canada", "SARS-CoV-2", "900,90"),
        )
    )
    assert column("region", weekly) == ["CA", "CA-AB", "CA-YT"]
    assert column("days", weekly) == [7] * 3
    assert column("cumulative_tests", weekly) == [None] * 3
    later = "date,ReportingLaboratory,test_sarscov2,pos_sarscov2\n"
    later += "2025-01-04,Alberta,110,11\n2025-01-11,Alberta,120,12\n"
    assert column("tests", weekly, later) == column("tests", later, weekly) == [900, 110, 120, None]


def test_nrevss_keeps_the_latest_posting_and_rounds_the_positives():
    def posting(posted, **more):
        return {
            "level": "Region 10",
            "mmwrweek_end": "2026-01-03T00:00:00.000",
            "posted": posted,
        } | more

    records = [
        posting("2026-01-08T09:00:00.000", number_tested="90", percent_pos="9"),
        posting("01/15/2026 01:00:00 PM", number_tested="100", percent_pos="2.5"),
        posting("2026-01-15T11:00:00.000", number_tested="95", percent_pos="9"),
        posting("2026-01-08T09:00:00.000", level="National", percent_pos="3"),
    ]
    assert rows(json.dumps(records)) == [
        ("US", "2026-01-03", None, None),
        ("US-HHS10", "2026-01-03", 3, 100),
    ]


def test_serology_periods_and_codes():
    text = (
        "site,round,date_range_of_specimen,rate_cumulative_prevalence,"
        "lower_ci_cumulative_prevalence,upper_ci_cumulative_prevalence\n"
        'CA,11,"Dec 28, 2020 -  Jan 9, 2021",10,8,12\n'
        'US,12,"Dec 28 - Jan 9, 2021",0,0,1\n'
        'ND,11,"Aug 6 - Aug 11, 2020",777,NA,NA\n'
    )
    surveys = parse(text).surveys.select("region", "start_date", "end_date", "value", "study")
    assert surveys.rows() == [
        ("US", date(2020, 12, 28), date(2021, 1, 9), 0.0, "CDC round 12"),
        ("US-CA", date(2020, 12, 28), date(2021, 1, 9), 0.1, "CDC round 11"),
    ]
    assert mentions(refusal(text.replace("Dec 28 -", "Winter")), "row 3", "not a period")
