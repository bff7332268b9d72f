//! Files as people save them give the same instance; damaged ones give their line.

use crate::support::{Scratch, TRIANGLE, as_mps, assert_refused};

const CLEAN: &str = "pairing,cost,tasks\nZürich,1410.5,A B\nP2,395,B C\nP3,20.25,A\n";

#[test]
fn a_spreadsheet_reads_the_same_however_it_is_saved() {
    let expected = as_mps(CLEAN, "");
    let texts = [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace('ü', "u\u{308}"),
        "sep=;\nPairing;Cost (EUR);Tasks\nZürich;1.410,50 €;A B\nP2;395;B C\nP3;20,25;A\n".into(),
        "Winter plan, draft 3\n\n\"DUTY ID\", \"Price\", \"Legs\",\n\"Zürich\",\"1,410.50\",\"A, B\",\n,,,\n\nP2 , 395 ,\"B,C\"\nP3,20.25,A".into(),
        "flight,note,pairing,cost\nA,x,Zürich,1410.5\nB,,P2,395\nB,,Zürich,1410.5\nC,,P2,\nA,,P3,20.25\n".into(),
        "pairing,cost,task\nZürich,1410.5,A\n,,B\nP2,395,B\n,,C\nP3,20.25,A\n".into(),
    ];
    texts
        .iter()
        .for_each(|text| assert_eq!(as_mps(text, ""), expected, "{text}"));
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{CLEAN}")
            .encode_utf16()
            .flat_map(bytes)
            .collect::<Vec<u8>>()
    };
    let windows: Vec<u8> = CLEAN.chars().map(|c| c as u8).collect();
    for bytes in [
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        windows,
    ] {
        assert_eq!(as_mps(bytes, ""), expected);
    }
    let unmarked = utf16("", u16::to_le_bytes);
    assert_refused(&unmarked, "--encoding, such as utf-16le");
    assert_eq!(as_mps(unmarked, "--encoding utf-16le"), expected);
    assert_eq!(
        as_mps(
            CLEAN.replace("pairing,cost,tasks", "Umlauf,Kosten,Flüge"),
            "--pairing-column Umlauf --cost-column kosten --task-column Flüge"
        ),
        expected
    );
}

#[test]
fn an_ambiguous_spreadsheet_names_the_option_that_settles_it() {
    let thousands = "pairing;cost;tasks\nP1;1.250;A\n";
    assert_refused(thousands, "line 2: `1.250` is ambiguous");
    assert!(as_mps(thousands, "--decimal comma").contains(" 1250\n"));
    let spaced = "pairing,cost,task\nP1,5,LH 100\n";
    assert_refused(spaced, "csv-long or csv-wide");
    assert!(as_mps(spaced, "--input-format csv-wide").contains(" E  100\n"));
    assert_refused("name,money,tasks\nP1,5,A\n", "--cost-column");
    assert_refused("pairing,cost,tasks\nP1,5,A;B\nP2,5,A B\n", "one separator");
}

#[test]
fn a_damaged_spreadsheet_is_an_error_with_its_line() {
    let faults = [
        ("\n\nP4,NaN,A\n", "line 7: the cost of pairing `P4`"),
        ("P4,5\n", "line 5: the line has fewer cells"),
        ("P4,5,5,A\n", "line 5: surplus data"),
        ("P2,5,A\n", "line 5: pairing `P2` is already on line 3"),
        ("P4,5,\"A B", "line 5: a quote is never closed"),
        ("P4,5,A A\n", "line 5: column P4 lists row A twice"),
        ("Total,1825.75,\n", "line 5: pairing `Total` has no task"),
        ("P4,\"5,5\",A\n", "line 5: `5,5` has another decimal mark"),
    ];
    faults
        .into_iter()
        .for_each(|(tail, cause)| assert_refused(format!("{CLEAN}{tail}"), cause));
    assert_refused(
        "pairing,cost,task\nP1,5,A\nP1,6,B\n",
        "line 3: pairing `P1` costs 6 here, but 5 on line 2",
    );
}

#[test]
fn or_library_records_may_wrap_in_any_way() {
    let expected = as_mps(TRIANGLE, "");
    for text in [
        TRIANGLE.replace(' ', "\n"),
        TRIANGLE.replace('\n', " "),
        TRIANGLE.replacen("\n11 ", " 11\n", 1),
        format!("Week 3\n\n{}", TRIANGLE.replace(' ', "\t")),
    ] {
        assert_eq!(as_mps(&text, ""), expected, "{text}");
    }
    let scratch = Scratch::with("plain", TRIANGLE);
    assert_eq!(
        scratch
            .run("gzip < plain | setpart export - --to mps")
            .text(),
        expected
    );
    scratch
        .run("gzip < plain | head -c 30 | setpart bound -")
        .assert_fails(1, "cut short");
    assert_eq!(
        scratch
            .feed("setpart export - --to orlib", b"2 1 1\n4 2 0 1\n")
            .text(),
        "2 1\n4 2 1 2\n"
    );
}

#[test]
fn a_damaged_or_library_file_is_an_error_with_its_line() {
    assert_refused(
        &TRIANGLE[..TRIANGLE.len() - 7],
        "line 6: the file ends before the cost of column 6",
    );
    assert_refused(format!("{TRIANGLE}7 1 1\n"), "line 8: surplus data");
    assert_refused(
        TRIANGLE.replace("10 1 2", "inf 1 2"),
        "line 6: the cost of column 5 of 6 should be a finite number",
    );
    assert_refused(
        TRIANGLE.replace("10 1 2", "10 1 0"),
        "line 6: row 0 in column 5 is out of range",
    );
    assert_refused(
        format!("20 30\n{}1 2 3 1", "1 2 3 17\n".repeat(29)),
        "line 31: the last row number is out of order",
    );
    assert_refused("", "empty");
    assert_refused(b"PK\x03\x04....", "damaged or cut short");
    assert_refused(
        "3 5\n5 8 3 4 6\n2 1 3\n3 1 2 5\n2 2 9\n",
        "line 5: in the covering form, column 9",
    );
}

#[test]
fn a_file_in_two_encodings_is_refused() {
    let stray = [CLEAN.as_bytes(), b"Gen\xe8ve,7,C\n"].concat();
    assert_refused(&stray, "line 5: this is not valid UTF-8");
    assert_refused([b"\xef\xbb\xbf", &stray[..]].concat(), "not valid UTF-8");
    assert_refused([CLEAN.as_bytes(), b"P4,7,Z\xc3"].concat(), "cut short");
}

const MPS: &str = "\
NAME          DEMO
OBJSENSE
    MAX
ROWS
 N  profit
 E  task
 L  cap
 G  low
 E  band
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    x         profit               3   task                 1
    x         cap                2.5   band                 1
    y         profit               1   task                 1
    MARKER    'MARKER'                 'INTEND'
    s         profit              -2   cap                 -1
    s         low                  1
RHS
    RHS       profit             -10   task                 1
    RHS       cap                  2   band                 1
RANGES
    RNG       cap                  4   band                -1
BOUNDS
 UP BND       s                    4
ENDATA
";

#[test]
fn free_mps_fixed_mps_and_lp_state_the_same_model() {
    let expected = as_mps(MPS, "");
    let lp = "\\ demo\nMaximize\n obj: 3x + y - 2 s + 10\nSubject To\n task: x + y = 1\n cap: -2 <= 2.5 x\n  - s <= 2\n low: s >= 0\n band: 0 <= x <= 1\nBounds\n s <= 4\nBinaries\n x y\nEnd\n";
    let free = MPS
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n")
        .collect::<String>();
    for text in [lp, &free, &expected] {
        assert_eq!(as_mps(text, ""), expected, "{text}");
    }
    let scratch = Scratch::with("spaced", MPS.replace("    x     ", "    my x  "));
    assert_eq!(
        scratch.run("setpart solve spaced --solution best").row()["upper_bound"],
        "12"
    );
    assert!(scratch.read("best").contains("\nmy x,1,3,"));
}

#[test]
fn a_damaged_model_is_an_error_with_its_line() {
    assert_refused(
        MPS.replace("ENDATA\n", ""),
        "line 24: the file ends without ENDATA",
    );
    assert_refused(format!("{MPS}RHS\n"), "line 26: surplus data");
    assert_refused(
        MPS.replace("low                  1", "lou                  1"),
        "line 17: row `lou` is not declared",
    );
    assert_refused(
        MPS.replace("profit               3", "profit             inf"),
        "line 12: `inf` is not finite",
    );
    assert_refused(MPS.replace("BOUNDS", "QUADOBJ"), "QUADOBJ is not supported");
    assert_refused("min\n x\nst\n x + y = 1\nbin\n x y\n", "cut short");
    assert_refused("min\n x\nst\n x + + = 1\nend\n", "line 4");
}
