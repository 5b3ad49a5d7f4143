//! A merged report in a few lines.

use serde_json::Value;

use crate::outcome::beside_expected;

/// Whether the test passes.
pub fn is_as_expected(report: &Value) -> bool {
    report["verdict"] == report["expect"].as_str().unwrap_or("pass")
}

pub fn summary(report: &Value) -> String {
    // Control characters in a report must not reach the terminal.
    let text = |value: &Value| {
        value
            .as_str()
            .unwrap_or_default()
            .replace(char::is_control, " ")
    };
    let coverage = match (report["complete"] == true, report["verdict"] == "pass") {
        (true, _) => ", which is all there are",
        (false, true) => ", which is not a proof",
        (false, false) => "",
    };
    let expect = report["expect"]
        .is_string()
        .then(|| text(&report["expect"]));
    let result = if is_as_expected(report) {
        "ok"
    } else {
        "FAILED"
    };
    let mut lines = vec![format!(
        "{} ... {result}: {}, {} executions{coverage}",
        text(&report["test"]),
        beside_expected(&text(&report["verdict"]), expect.as_deref()),
        report["executions"]
    )];
    let failure = &report["failure"];
    if failure.is_object() && !is_as_expected(report) {
        lines.push(text(&failure["message"]));
        let places = failure["locations"].as_array().into_iter().flatten();
        lines.extend(places.map(|at| format!("at {}:{}", text(&at["file"]), at["line"])));
        lines.extend(
            (failure["replay"] != "")
                .then(|| format!("replay with DSCHECK_REPLAY={}", text(&failure["replay"]))),
        );
    }
    let limits = report["limits"].as_array().into_iter().flatten();
    lines.extend(limits.map(|limit| format!("limit: {}", text(&limit["message"]))));
    lines.extend(
        report["notes"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|note| format!("note: {}", text(note))),
    );
    lines.join("\n  ")
}
