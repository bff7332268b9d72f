//! Graphs as NetworkX, Gephi and people write them.

use crate::support::{Ran, Scratch};

/// A path of five vertices with a chord: 1-2-3-4-5 and 1-3.
const EDGES: &str = "1 2\n2 3\n3 4\n4 5\n1 3\n";

fn split(text: &str, options: &str) -> Ran {
    Scratch::new().feed(
        &format!("setpart graph partition - --sizes 3,2 {options}"),
        text.as_bytes(),
    )
}

#[track_caller]
fn assert_cut(text: &str, options: &str, cut: &str) {
    let row = split(text, options).row();
    assert_eq!(
        [&row["rows"], &row["nonzeros"], &row["upper_bound"]],
        ["5", "5", cut],
        "{text}"
    );
}

fn each_edge(line: impl Fn(&str, &str) -> String) -> String {
    EDGES
        .lines()
        .map(|edge| line(&edge[..1], &edge[2..]) + "\n")
        .collect()
}

#[test]
fn any_first_line_is_told_from_an_edge() {
    let named = each_edge(|u, v| format!("n{u},n{v}"));
    for text in [
        format!("here there\n{EDGES}"),
        format!("5 5\n{EDGES}"),
        format!("5\n{EDGES}"),
        format!("Friends\nsrc,dst\n{named}"),
        format!("person,friend\n{named}"),
        ",one,two\n".to_string() + &each_edge(|u, v| format!("{u}{v},{u},{v}")),
        format!("5 5\n{}", EDGES.replace('5', "0")),
        format!("a b strength\n{}", each_edge(|u, v| format!("{u} {v} 1"))),
        "4 5\n1 2\n2 3\n3 4\n1 3\n".into(),
    ] {
        assert_cut(&text, "", "1");
    }
    let doubtful = "5 4\n1 2\n2 3\n3 4\n1 3\n";
    split(doubtful, "").assert_fails(1, "--first-line counts or edge");
    assert_cut(doubtful, "--first-line edge", "1");
    assert_eq!(
        split(doubtful, "--first-line counts").row()["nonzeros"],
        "4"
    );
    split(&format!("5 7\n{EDGES}"), "").assert_fails(1, "--first-line");
    split("5\n1 2\n2 3\n3 4\n1 3\n2 4\n", "").noting("taken for the number of edges");
}

#[test]
fn exports_of_networkx_and_gephi_keep_their_weights() {
    let forms = [
        each_edge(|u, v| format!("{u} {v} {{'color': 'a b', 'weight': 2}}")),
        each_edge(|u, v| format!("(0, {u}) (0, {v}) {{'weight': np.float64(2.0)}}")),
        "Source,Target,Type,Id,Label,timeset,Weight\n".to_string()
            + &each_edge(|u, v| format!("{u},{v},Undirected,{u}{v},,,2.0")),
        ";1;2;3;4;5\n1;0;2;2;0;0\n2;2;0;2;0;0\n3;2;2;0;2;0\n4;0;0;2;0;2\n5;0;0;0;2;0\n".into(),
        "p edge 5 5\nn 1 9\n".to_string() + &each_edge(|u, v| format!("e {u} {v} 2")),
    ];
    forms.iter().for_each(|text| assert_cut(text, "", "2"));
    assert_cut(
        "#make.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n1 2 3\n2 3\n3 4\n4 5\n5\n",
        "",
        "1",
    );
    let dated = "from,to,year\n".to_string() + &each_edge(|u, v| format!("{u},{v},2"));
    split(&dated, "").assert_fails(1, "--weight-column");
    assert_cut(&dated, "--weight-column year", "2");
    assert_cut(&dated, "--weight-column ''", "1");
    split("#\n# GMT now\n1 1\n2 {}\n", "").assert_fails(1, "multiline");
    split("src,dst\n", "").assert_fails(1, "no vertices");
    split("graph [\n node [\n id 0\n ]\n]\n", "").assert_fails(1, "GML");
    split("<?xml version='1.0'?>\n<gexf/>\n", "").assert_fails(1, "GEXF");
}

#[test]
fn a_laplacian_stands_for_its_graph_and_verify_reads_it_alike() {
    let laplacian = "%%MatrixMarket matrix coordinate real symmetric\n5 5 10\n1 1 2\n2 2 2\n3 3 3\n4 4 2\n5 5 1\n".to_string()
        + &each_edge(|u, v| format!("{v} {u} -1"));
    assert_cut(&laplacian, "", "1");
    let scratch = Scratch::with("matrix", laplacian);
    scratch.run("setpart graph partition matrix --sizes 3,2 --input-format matrix-market --certificate proof").row();
    let row = scratch
        .run("setpart verify matrix --certificate proof --graph-format matrix-market")
        .row();
    assert_eq!(row["integer_bound"], "-4");
}

#[test]
fn a_damaged_metis_file_is_never_a_list_of_edges() {
    for ring in [
        "5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n",
        "6 9\n2 4 6\n1 3 5\n2 4 6\n1 3 5\n2 4 6\n1 3 5\n",
    ] {
        let scratch = Scratch::new();
        let read = |text: &str| {
            scratch.feed(
                "setpart graph separator - --iteration-limit 1",
                text.as_bytes(),
            )
        };
        read(ring).row();
        for end in ring
            .match_indices('\n')
            .map(|(end, _)| end)
            .skip(1)
            .filter(|end| end + 1 < ring.len())
        {
            read(&ring[..=end]).assert_fails(1, "line");
        }
        read(&ring.replacen("2 4", "2 9", 1)).assert_fails(1, "METIS");
    }
}
