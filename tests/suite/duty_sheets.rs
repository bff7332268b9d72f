//! What a timetable's schedule gives to drivers and managers: the duty sheets and the report.

use crate::support::{Scratch, cells, number, rows_of};

pub const WEEK: &str = "air-legs.csv --rules air-rules.toml --places air-places.csv";
pub const DAY: &str =
    "bus-legs.csv --rules bus-rules.toml --places bus-places.csv --travel bus-travel.csv";

#[test]
fn a_duty_sheet_has_each_event_with_its_times_and_places() {
    let scratch = Scratch::with(
        "legs.csv",
        "leg,from,to,departure,arrival,vehicle\nA,X,Y,6:00,7:00,1\n=B,Y,X,7:05,8:00,1\nC,Z,X,9:00,10:00,007\nD,X,Y,14:00,15:00,1\n",
    );
    scratch.write("rules.toml", "connection.deadheads = true\nduty = { sign_on = '0:15', split_from = '3:00' }\nbreaks.shortest = '0:30'");
    scratch.write("travel.csv", "from,to,time\nX,Z,0:20\n");
    scratch.write(
        "plan.csv",
        "column,tasks,deadheads\nearly,A =B C,D\nlate,D,\n",
    );
    let verify = "setpart verify legs.csv --rules rules.toml --travel travel.csv --solution plan.csv --duties-output";
    scratch
        .run(&format!("{verify} sheet.csv; {verify} sheet.xlsx"))
        .text();
    let expected = "pairing,duty,event,leg,vehicle,from,start,to,end,minutes
early,1,sign-on,,,X,5:45,X,6:00,15
early,1,leg,A,1,X,6:00,Y,7:00,60
early,1,wait,,,Y,7:00,Y,7:05,5
early,1,leg,'=B,1,Y,7:05,X,8:00,55
early,1,break,,,X,8:00,X,8:40,40
early,1,travel,,,X,8:40,Z,9:00,20
early,1,leg,C,007,Z,9:00,X,10:00,60
early,1,split,,,X,10:00,X,14:00,240
early,1,ride,D,1,X,14:00,Y,15:00,60
early,1,sign-off,,,Y,15:00,Y,15:00,0
late,1,sign-on,,,X,13:45,X,14:00,15
late,1,leg,D,1,X,14:00,Y,15:00,60
late,1,sign-off,,,Y,15:00,Y,15:00,0
";
    assert_eq!(scratch.read("sheet.csv"), expected);
    let part = |name: &str| {
        let mut archive =
            zip::ZipArchive::new(std::fs::File::open(scratch.path("sheet.xlsx")).unwrap()).unwrap();
        std::io::read_to_string(archive.by_name(name).unwrap()).unwrap()
    };
    let (texts, sheet) = (
        part("xl/sharedStrings.xml"),
        part("xl/worksheets/sheet1.xml"),
    );
    assert!(texts.contains("<t>=B</t>") && texts.contains("<t>007</t>") && !sheet.contains("<f>"));
    scratch
        .run(&format!("{verify} plan.csv"))
        .assert_fails(2, "also an input");
}

#[test]
fn the_events_of_a_pairing_fill_its_span() {
    let scratch = Scratch::copy_of("datasets");
    scratch
        .run(&format!(
            "setpart solve {WEEK} --solution plan.csv --duties-output sheet.csv"
        ))
        .text();
    let events = rows_of(&scratch.read("sheet.csv"));
    for pairing in rows_of(&scratch.read("plan.csv")) {
        let own: Vec<_> = events
            .iter()
            .filter(|event| event["pairing"] == pairing["column"])
            .collect();
        assert!(
            own.windows(2)
                .all(|pair| cells(pair[0], ["to", "end"]) == cells(pair[1], ["from", "start"]))
        );
        assert_eq!(
            own.iter()
                .map(|event| number(event, "minutes"))
                .sum::<f64>(),
            (60.0 * number(&pairing, "span")).round()
        );
        let legs: Vec<&str> = own
            .iter()
            .filter(|event| event["event"] == "leg")
            .map(|event| &*event["leg"])
            .collect();
        assert_eq!(
            [&legs.join(" "), &own[own.len() - 1]["duty"]],
            [&pairing["tasks"], &pairing["duties"]]
        );
    }
}

#[test]
fn a_report_has_the_costs_the_limits_and_the_changes() {
    let scratch = Scratch::with(
        "legs.csv",
        "leg,departure,arrival\nA,6:00,9:00\n<b>,9:30,12:00\nC,13:00,17:00\n",
    );
    scratch.write(
        "rules.toml",
        "duty.max_span = '8:00'\ncost = { duty = 100, span_hour = 10 }",
    );
    scratch.write("plan.csv", "column,tasks\nlong,A gone\nlate,C\n");
    scratch.write(
        "limits.csv",
        "name,sum,where,per,max\nlong duties,count,span>5:00,count,50%\n",
    );
    let solve = "setpart solve legs.csv --rules rules.toml --limits limits.csv --start plan.csv --change-cost 5 --report";
    scratch.run(&format!("{solve} r.md; {solve} r.html")).text();
    let page = scratch.read("r.md");
    for line in [
        "2 pairings, 1 stayed and 1 went",
        "| long | no longer legal |",
        "| P1 | new | 160 | A, &lt;b&gt; |",
        "| Hours of span | 10 | 10 | 100 |",
        "| Duties | 2 | 100 | 200 |",
        "| Cost of change |  |  | 5 |",
        "| Total |  |  | 305 |",
        "| long duties |  | 50% | 50% |",
        "| Span of a duty | 8:00 | 6:00 | 6:00 | 0 of 2 |",
    ] {
        assert!(page.contains(line), "{line} in {page}");
    }
    let page = scratch.read("r.html");
    assert!(
        page.contains("leg &lt;b&gt;: ") && page.contains("★ P1") && !page.contains("<b>"),
        "{page}"
    );
}

#[test]
fn each_key_of_the_example_rules_can_be_switched_on() {
    let scratch = Scratch::copy_of("datasets");
    for (example, timetable, rules) in [
        ("bus", DAY, "bus-rules.toml"),
        ("airline", WEEK, "air-rules.toml"),
    ] {
        let text = scratch.run(&format!("setpart rules {example}")).text();
        assert!(text.contains("not the law"));
        let switched = text.lines().map(|line| {
            line.strip_prefix("# ")
                .filter(|key| key.contains(" = "))
                .unwrap_or(line)
        });
        scratch.write(rules, switched.collect::<Vec<_>>().join("\n"));
        let row = scratch
            .run(&format!(
                "setpart solve {timetable} --uncovered-cost 9999 --gap 0.05"
            ))
            .row();
        assert_eq!(row["uncovered"], "0");
    }
}
