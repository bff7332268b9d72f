//! LP and MPS as Gurobi, SCIP and CPLEX write them.

use crate::support::{Scratch, as_mps, assert_refused, export};

const LP: &str = "Minimize\n obj: 5 X + Y + 2 Z\nSubject To\n R: X + Y = 1\n s: Y - Z <= 0\nBounds\n Z <= 4\nBinaries\n X Y\nEnd\n";
const MPS: &str = "\
NAME          demo
ROWS
 N  obj
 E  R
 L  s
COLUMNS
    X         obj                  5   R                    1
    Y         obj                  1   R                    1
    Y         s                    1
    Z         obj                  2   s                   -1
RHS
    RHS       R                    1
BOUNDS
 BV BND       X
 BV BND       Y
 UP BND       Z                    4
ENDATA
";

fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

#[test]
fn a_name_may_have_signs_and_digits_anywhere() {
    for names in [
        ["x[AMS-OSL]", "x[08:00,+1]", "z(a-b)", "cover[AMS-OSL]"],
        ["AMS-OSL", "OSL-RIX-2", "over-time", "cover-AMS"],
        ["101", "1", "z", "7"],
        ["1A", "2e", "z", "08:00"],
    ] {
        let renamed = |text: &str| {
            let rename = |word: &str| {
                let index = ["X", "Y", "Z", "R"]
                    .iter()
                    .position(|old| *old == word.trim_end_matches([':', '\n']));
                index.map_or(word.into(), |index| names[index].to_string() + &word[1..])
            };
            text.replace('\n', "\n ")
                .split(' ')
                .map(rename)
                .collect::<Vec<_>>()
                .join(" ")
                .replace("\n ", "\n")
        };
        assert_eq!(
            words(&as_mps(renamed(LP), "")),
            words(&renamed(&as_mps(LP, ""))),
            "{names:?}"
        );
    }
    assert_eq!(as_mps(LP.replace("Y - Z", "Y-Z"), ""), as_mps(LP, ""));
    assert_refused(
        LP.replace('X', "7").replace("- Z", "- 8"),
        "a column or a constant",
    );
}

#[test]
fn what_is_no_part_of_the_model_is_passed_over() {
    let expected = as_mps(LP, "");
    let texts = [
        MPS.to_string(),
        MPS.replace(" E  R\n", " E  R   $ first leg\n$ remark\n")
            .replace(
                "s                    1\n",
                "s                    1   $note\n",
            ),
        MPS.replace("    Y         s ", "              s "),
        MPS.replace("    Y         s                   ", " s"),
        MPS.replace(
            "COLUMNS\n",
            "USERCUTS\n G  u\nCOLUMNS\n    X         u                    1\n",
        ),
        format!("{MPS}IMPORTANCES\nX 2\n"),
        MPS.replace(" L  s", "LAZYCONS 2\n L  s"),
        LP.replace("Bounds", "User Cuts\n u: X + Y <= 1\nBounds"),
        LP.replace(" s:", "Lazy Constraints 2\n s:"),
        format!("{LP}written by hand\n"),
    ];
    texts
        .iter()
        .for_each(|text| assert_eq!(as_mps(text, ""), expected, "{text}"));
    export(&texts[5], "").noting("line 18: the text after ENDATA");
    assert!(as_mps(MPS.replace(" s ", " $s").replace(" s\n", " $s\n"), "").contains(" L  _$s\n"));
    assert!(as_mps(LP.replace(" s:", " R:"), "").contains(" E  R\n L  R~2\n"));
}

#[test]
fn an_unknown_or_unsupported_section_is_named() {
    let faults = [
        (
            MPS.replace("ROWS", "OBJSENCE MAX\nROWS"),
            "line 2: `OBJSENCE` is an unknown section",
        ),
        (
            MPS.replace("NAME          demo", "OBJ_SENSE\n MAX"),
            "line 2: `MAX` stands outside",
        ),
        (MPS.replace("ROWS", "OBJSENSE\nROWS"), "OBJSENSE lacks"),
        (
            MPS.replace("BOUNDS", "BONDS"),
            "line 13: `BONDS` is an unknown section",
        ),
        (
            MPS.replace("ENDATA", "INDICATORS\n IF s X 1\nENDATA"),
            "indicator rows",
        ),
        (format!("{MPS}QUADOBJ\n X X 2\nENDATA\n"), "quadratic"),
        (format!("{MPS}{MPS}"), "line 18: surplus data"),
        (format!("{LP}{LP}"), "line 11: surplus data"),
        (
            LP.replace("End", "Generls\n Z\nEnd"),
            "line 10: `Generls` is an unknown section",
        ),
        (
            LP.replace("Bounds", "Limits"),
            "line 6: `Limits` is an unknown section",
        ),
        (
            LP.replace("End", "General Constraints\n g: Z = MAX ( X , Y )\nEnd"),
            "general constraints",
        ),
        (LP.replace("s: Y", "s: X = 1 -> Y"), "line 5: indicator"),
        (
            "max: 3 x + y;\nc: x + y = 1;\nbin x, y;\n".into(),
            "lp_solve",
        ),
    ];
    faults
        .iter()
        .for_each(|(text, cause)| assert_refused(text, cause));
}

#[test]
fn a_model_without_integers_gets_a_note_and_can_be_made_binary() {
    let scratch = Scratch::with(
        "model",
        "min\n 2 a + 2 b + 2 c + 9 d\nst\n a + b = 1\n b + c = 1\n a + c + d = 1\nend\n",
    );
    assert_eq!(
        scratch.run("setpart solve model").noting("--binary").row()["upper_bound"],
        "3"
    );
    assert_eq!(
        scratch.run("setpart solve model --binary").row()["upper_bound"],
        "11"
    );
}
