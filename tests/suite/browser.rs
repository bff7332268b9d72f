//! The HTML report in a real browser.

use crate::duty_sheets::{DAY, WEEK};
use crate::support::Scratch;

/// Chromium refuses to start as root with its sandbox.
const BROWSER: &str = "chromium --headless --disable-gpu --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --allow-file-access-from-files --user-data-dir=profile \
    $([ $(id -u) = 0 ] && echo --no-sandbox) --dump-dom file://$PWD/probe.html";

/// Loads the report at two widths, sorts it, and writes down what it sees.
const PROBE: &str = r#"<iframe src="report.html" width="1280"></iframe><iframe src="report.html" width="375"></iframe><pre></pre>
<script>
onload = () => {
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, root = page.documentElement;
    const order = () => [...page.querySelectorAll(".bounds tbody th")].map((cell) => cell.textContent).join(" ");
    const columns = page.querySelectorAll(".bounds thead button")[2];
    columns.click();
    const up = order();
    columns.click();
    const bar = page.querySelector(".sources .track i:nth-child(3)");
    const share = (bar.offsetWidth / bar.parentNode.offsetWidth).toFixed(1);
    const fetched = frame.contentWindow.performance.getEntriesByType("resource").length;
    document.querySelector("pre").append(`[up ${up}; down ${order()}; fits ${root.scrollWidth <= root.clientWidth}; bar ${share}; fetched ${fetched}]`);
  }
};
</script>"#;

#[test]
#[ignore = "needs chromium"]
fn the_report_sorts_and_fits_wide_and_narrow_windows() {
    let results = "instance,rows,columns,nonzeros,relaxation,status,lp_bound,bound,upper_bound,seconds\n\
                   mid,1,900,1,sdp,converged,100,150,200,1\nnone,,,,sdp,error,,,,0\nbig,1,10000,1,sdp,optimal,1,2,2,1\nsmall,1,80,1,sdp,optimal,1,2,2,1\n";
    let scratch = Scratch::with("probe.html", PROBE);
    scratch
        .feed("setpart report - -o report.html", results.as_bytes())
        .text();
    let seen = scratch.run(BROWSER).text();
    let expected =
        "[up small mid big none; down big mid small none; fits true; bar 0.5; fetched 0]";
    assert_eq!(seen.matches(expected).count(), 2, "{seen}");
}

#[test]
#[ignore = "needs chromium"]
fn three_relaxations_fit_a_laptop_without_scrolling() {
    let probe = r#"<iframe src="report.html" width="1280" height="200"></iframe><pre></pre><script>
onload = () => {
  const tables = [...frames[0].document.querySelectorAll(".scroll")];
  document.querySelector("pre").append(tables.map((table) => table.scrollWidth <= table.clientWidth));
};
</script>"#;
    let row = |relaxation| {
        format!(
            "a-rather-long-name.mps.gz,1649,100039,1,{relaxation},time_limit,1754946.86,1760946.86,1767903.65,60,1755946.86\n"
        )
    };
    let head = "instance,rows,columns,nonzeros,relaxation,status,lp_bound,bound,upper_bound,seconds,relaxation_bound\n";
    let results = head.to_string() + &["lp-sdp", "lp-dnn", "sdp"].map(row).concat();
    let scratch = Scratch::with("probe.html", probe);
    scratch
        .feed("setpart report - -o report.html", results.as_bytes())
        .text();
    let seen = scratch.run(BROWSER).text();
    assert!(seen.contains("<pre>true,true,true</pre>"), "{seen}");
}

#[test]
#[ignore = "needs chromium"]
fn scenarios_and_seven_digit_axes_fit_a_laptop_and_a_phone() {
    let probe = r#"<iframe src="report.html" width="1280"></iframe><iframe src="report.html" width="375"></iframe><pre></pre><script>
onload = () => {
  for (const { contentDocument: page } of document.querySelectorAll("iframe")) {
    const root = page.documentElement, labels = [...page.querySelectorAll("svg text")].map((label) => label.getBBox());
    const isWhole = labels.length > 0 && labels.every((box) => box.x >= 0 && box.x + box.width <= 360);
    const falls = page.querySelector("path.found").getBBox().height > 0;
    document.querySelector("pre").append(`[${root.scrollWidth <= root.clientWidth} ${isWhole} ${falls} ${page.querySelectorAll(".plain thead th").length}]`);
  }
};
</script>"#;
    let scratch = Scratch::with("probe.html", probe);
    let row = |label| {
        format!("week,lp-sdp,time_limit,1284890.55,1285042.55,1286936.02,60,{label},{label}\n")
    };
    scratch.write(
        "results",
        "instance,relaxation,status,lp_bound,bound,upper_bound,seconds,label,fingerprint\n"
            .to_string()
            + &["a", "b"].map(row).concat(),
    );
    let point = |values| format!("week,lp-sdp,lp,a,a,{values}\n");
    let points = [
        "1,1284890.55,9000000",
        "5,1284999.99,1290239.17",
        "60,1285042.55,1286936.02",
    ]
    .map(point);
    scratch.write(
        "trace",
        "instance,relaxation,stage,label,fingerprint,seconds,bound,upper_bound\n".to_string()
            + &points.concat(),
    );
    scratch
        .run("setpart report results --trace trace -o report.html")
        .text();
    let seen = scratch.run(BROWSER).text();
    assert_eq!(seen.matches("[true true true 3]").count(), 2, "{seen}");
}

#[test]
#[ignore = "needs chromium"]
fn the_duties_fit_wide_and_narrow_windows() {
    let probe = r#"<iframe src="report.html" width="1280"></iframe><iframe src="report.html" width="375"></iframe><pre></pre><script>
onload = () => {
  for (const { contentDocument: page } of document.querySelectorAll("iframe")) {
    const root = page.documentElement, bars = [...page.querySelectorAll(".lane .leg")];
    const isInLane = (bar) => bar.offsetWidth > 0 && bar.offsetLeft >= 0 && bar.offsetLeft + bar.offsetWidth <= bar.parentNode.offsetWidth;
    document.querySelector("pre").append(`[fits ${root.scrollWidth <= root.clientWidth}; legs ${bars.filter(isInLane).length}]`);
  }
};
</script>"#;
    for timetable in [DAY, WEEK] {
        let scratch = Scratch::copy_of("datasets");
        scratch.write("probe.html", probe);
        let row = scratch
            .run(&format!(
                "setpart solve {timetable} --gap 0.05 --report report.html"
            ))
            .row();
        let seen = scratch.run(BROWSER).text();
        assert_eq!(
            seen.matches(&format!("[fits true; legs {}]", row["rows"]))
                .count(),
            2,
            "{seen}"
        );
    }
}
