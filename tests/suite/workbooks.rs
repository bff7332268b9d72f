//! Excel's and OpenDocument's workbooks.

use std::io::{Cursor, Write};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use setpart::Instance;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{Scratch, as_mps, assert_refused, export};

const TABLE: &str = "pairing,cost,tasks\nZürich,1410.5,1 2\nP2,0.3,2\n";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// The name and the content of each file of an archive.
type Parts = Vec<(String, String)>;

fn zipped(parts: &Parts) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn edited(parts: &Parts, old: &str, new: &str) -> Vec<u8> {
    zipped(
        &parts
            .iter()
            .map(|(name, content)| (name.clone(), content.replace(old, new)))
            .collect(),
    )
}

/// Each cell of `csv` as `cell` writes it, in rows as `row` writes them.
fn rows(
    csv: &str,
    row: impl Fn(usize, String) -> String,
    cell: impl Fn(String, &str, bool) -> String,
) -> String {
    let cells = |(number, line): (usize, &str)| {
        let cells = ('A'..).zip(line.split(',')).filter(|_| !line.is_empty());
        row(
            number,
            cells
                .map(|(letter, text)| {
                    cell(
                        format!("{letter}{number}"),
                        text,
                        text.parse::<f64>().is_ok(),
                    )
                })
                .collect(),
        )
    };
    (1..).zip(csv.lines()).map(cells).collect()
}

fn xlsx(sheets: &[(&str, &str)]) -> Parts {
    let each = |entry: &dyn Fn(usize, &str) -> String| {
        (1..)
            .zip(sheets)
            .map(|(id, (name, _))| entry(id, name))
            .collect::<String>()
    };
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let mut parts = vec![
        ("[Content_Types].xml".into(), "<Types/>".into()),
        (
            "_rels/.rels".into(),
            format!(
                "<Relationships>{}</Relationships>",
                relation(1, "officeDocument", "xl/workbook.xml")
            ),
        ),
        (
            "xl/workbook.xml".into(),
            format!(
                r#"<workbook xmlns:r="{RELATIONS}"><sheets>{}</sheets></workbook>"#,
                each(&|id, name| format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#))
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".into(),
            format!(
                "<Relationships>{}</Relationships>",
                each(&|id, _| relation(id, "worksheet", &format!("worksheets/{id}.xml")))
            ),
        ),
    ];
    let cell = |place, text: &str, is_number| match is_number {
        true => format!(r#"<c r="{place}"><v>{text}</v></c>"#),
        false => format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    for (id, (_, csv)) in (1..).zip(sheets) {
        let data = rows(
            csv,
            |number, cells| format!(r#"<row r="{number}">{cells}</row>"#),
            cell,
        );
        parts.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{data}</sheetData></worksheet>"),
        ));
    }
    parts
}

fn ods(sheets: &[(&str, &str)]) -> Parts {
    let cell = |_, text: &str, is_number| match is_number {
        true => format!(r#"<table:table-cell office:value-type="float" office:value="{text}"/>"#),
        false => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        ),
    };
    let blanks = r#"<table:table-cell table:number-columns-repeated="1000"/>"#;
    let row = |_, cells| format!("<table:table-row>{cells}{blanks}</table:table-row>");
    let rest = format!(
        r#"<table:table-row table:number-rows-repeated="1000000">{blanks}</table:table-row>"#
    );
    let table = |(name, csv): &(&str, &str)| {
        format!(
            r#"<table:table table:name="{name}">{}{rest}</table:table>"#,
            rows(csv, row, cell)
        )
    };
    vec![
        (
            "mimetype".into(),
            "application/vnd.oasis.opendocument.spreadsheet".into(),
        ),
        (
            "META-INF/manifest.xml".into(),
            "<manifest:manifest/>".into(),
        ),
        (
            "content.xml".into(),
            format!(
                "<office:document-content>{}</office:document-content>",
                sheets.iter().map(table).collect::<String>()
            ),
        ),
    ]
}

#[test]
fn a_sheet_reads_like_its_csv() {
    let saved = format!(
        "Winter plan\n\n{}",
        TABLE.replace("0.3", "0.30000000000000004")
    );
    for kind in [xlsx, ods] {
        let book = zipped(&kind(&[
            ("Notes", "draft,3"),
            ("Empty", ""),
            ("Plan", &saved),
        ]));
        assert_eq!(
            export(&book, "").noting("the sheet `Plan`").text(),
            as_mps(TABLE, "")
        );
        assert_refused(
            zipped(&kind(&[("Plan", &format!("{saved}\nP3,many,1"))])),
            "line 7: the cost of pairing `P3`",
        );
        let graph = zipped(&kind(&[
            ("Nodes", "id\na"),
            ("Edges", "source,target\na,b"),
        ]));
        assert_eq!(
            Scratch::new()
                .feed("setpart graph partition - --sizes 1,1", &graph)
                .row()["upper_bound"],
            "1"
        );
    }
}

#[test]
fn several_sheets_of_pairings_need_the_option() {
    for kind in [xlsx, ods] {
        let book = zipped(&kind(&[
            ("May", "pairing,cost,tasks\nP,1,A"),
            ("June", TABLE),
        ]));
        assert_refused(
            &book,
            "`May` and `June` could each be meant; pick one with --sheet",
        );
        assert_eq!(as_mps(&book, "--sheet june"), as_mps(TABLE, ""));
        export(&book, "--sheet July").assert_fails(1, "only `May` and `June`");
    }
}

#[test]
fn a_damaged_or_inflated_workbook_is_refused() {
    let (excel, open) = (xlsx(&[("Plan", TABLE)]), ods(&[("Plan", TABLE)]));
    assert_refused(&zipped(&excel)[..600], "damaged or cut short");
    assert_refused(
        zipped(&vec![("crew.csv".into(), TABLE.into())]),
        "unpack it",
    );
    assert_refused(
        edited(&excel, "<v>0.3</v>", "<f>B2/2</f>"),
        "line 3: the cell under `cost` is a formula",
    );
    let bombs = [
        edited(
            &excel,
            "<sheetData>",
            &format!("<sheetData>{}", " ".repeat(30_000_000)),
        ),
        edited(
            &open,
            r#"repeated="1000"/>"#,
            r#"repeated="1000" office:value-type="float" office:value="1"/>"#,
        ),
    ];
    for bomb in bombs {
        Scratch::new()
            .feed(
                "ulimit -v 2000000; setpart bound - --memory-limit 100M",
                &bomb,
            )
            .assert_fails(1, "too large");
    }
}

#[test]
fn a_number_cell_keeps_its_value_whatever_the_text_beside_it_has() {
    let plain = as_mps(
        "pairing,cost,tasks\nP1,1.125,2026122406300101\nP2,2.5,2026122406300102\n",
        "",
    );
    for kind in [xlsx, ods] {
        let book = kind(&[(
            "Plan",
            "pairing,cost,tasks\nP1,1.125,2026122406300101\nP2,TEXT,2026122406300102",
        )]);
        for options in ["", "--decimal comma"] {
            assert_eq!(as_mps(edited(&book, "TEXT", "2,5"), options), plain);
        }
        let book = kind(&[(
            "Plan",
            "pairing,cost,tasks\nP1,1,20261224063001011\nP2,1,1.2\nP3,1,LIST",
        )]);
        assert_refused(
            zipped(&book),
            "line 2: the cell under `tasks` is a number with more digits",
        );
        let lists: Parts = book
            .iter()
            .map(|(name, text)| (name.clone(), text.replace("LIST", "1,2,3")))
            .collect();
        assert_refused(
            edited(&lists, "20261224063001011", "3"),
            "`1.2` is a number among lists",
        );
    }
}

#[test]
fn a_merged_cell_counts_in_each_row_and_a_hidden_one_is_named() {
    let table = "leg1,pairing,cost,leg2,leg3\na,P1,5,b,\n,P2,6,c,d";
    let (excel, open) = (
        xlsx(&[("Notes", "x"), ("Plan", table)]),
        ods(&[("Notes", "x"), ("Plan", table)]),
    );
    let merged = |area: &str| {
        edited(
            &excel,
            "</sheetData>",
            &format!(r#"</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells>"#),
        )
    };
    let spanned = edited(
        &open,
        r#""string"><text:p>a<"#,
        r#""string" table:number-rows-spanned="2"><text:p>a<"#,
    );
    for book in [merged("A2:A3"), spanned] {
        assert_eq!(as_mps(book, ""), as_mps(table.replace("\n,", "\na,"), ""));
    }
    assert_refused(merged("C2:D2"), "merged across columns");
    for (book, note) in [
        (
            edited(&excel, r#"<row r="3">"#, r#"<row r="3" hidden="1">"#),
            "hidden rows, `3`",
        ),
        (
            edited(
                &excel,
                "<sheetData>",
                r#"<cols><col min="4" max="4" hidden="true"/></cols><sheetData>"#,
            ),
            "column 4 of the sheet is hidden",
        ),
        (
            edited(
                &open,
                "<table:table-row>",
                r#"<table:table-row table:visibility="filter">"#,
            ),
            "hidden rows, `1`, `2` and `3`",
        ),
    ] {
        assert_eq!(
            export(book, "").noting(note).code,
            i32::from(note.contains("rows"))
        );
    }
}

#[test]
fn durations_count_hours_however_they_are_stored() {
    let book = ods(&[("Plan", "pairing,cost,tasks\nP1,7,a")]);
    for duration in ["P1DT2H15M", "PT26H15M00S", "PT1575M", "PT94500.000S"] {
        let cell = format!(r#""time" office:time-value="{duration}""#);
        assert_eq!(
            as_mps(edited(&book, r#""float" office:value="7""#, &cell), ""),
            as_mps("pairing,cost,tasks\nP1,26.25,a", "")
        );
    }
}

#[test]
fn mutations_end_in_an_instance_or_an_error() {
    const PIECES: [&str; 10] = [
        "",
        "<",
        ">",
        "\"",
        "0",
        "9999999999",
        "-1",
        "ZZZZZ",
        "&",
        "é",
    ];
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for parts in [xlsx(&[("Plan", TABLE)]), ods(&[("Plan", TABLE)])] {
        let mut passed = 0;
        for _ in 0..1500 {
            let mut parts = parts.clone();
            let index = if random.random() {
                parts.len() - 1
            } else {
                random.random_range(0..parts.len())
            };
            let content = &mut parts[index].1;
            let start = content.floor_char_boundary(random.random_range(0..content.len()));
            let end = content.floor_char_boundary(start + random.random_range(0..3));
            content.replace_range(start..end, PIECES[random.random_range(0..PIECES.len())]);
            let mut bytes = zipped(&parts);
            if random.random_bool(0.2) {
                let place = random.random_range(0..bytes.len());
                bytes[place] = random.random();
            }
            passed += usize::from(Instance::read(&*bytes).is_ok());
        }
        assert!((1..1500).contains(&passed));
    }
}
