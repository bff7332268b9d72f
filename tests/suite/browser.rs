//! The HTML report in a real browser.

use crate::support::Scratch;

/// Loads the report at two widths, sorts it, and writes down what it sees.
const PROBE: &str = r#"<iframe src="report.html" width="1280"></iframe><iframe src="report.html" width="375"></iframe><pre></pre>
<script>
onload = () => {
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, root = page.documentElement;
    const order = () => [...page.querySelectorAll("tbody th")].map((cell) => cell.textContent).join(" ");
    const columns = page.querySelectorAll("thead button")[2];
    columns.click();
    const up = order();
    columns.click();
    const bar = page.querySelector(".track i");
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
    // Chromium refuses to start as root with its sandbox.
    let browser = "chromium --headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync \
                   --allow-file-access-from-files --user-data-dir=profile $([ $(id -u) = 0 ] && echo --no-sandbox) --dump-dom file://$PWD/probe.html";
    let seen = scratch.run(browser).text();
    let expected =
        "[up small mid big none; down big mid small none; fits true; bar 0.5; fetched 0]";
    assert_eq!(seen.matches(expected).count(), 2, "{seen}");
}
