//! A merged report in a few lines.

use serde_json::Value;

pub fn summary(report: &Value) -> String {
    // Control characters in a report must not reach the terminal.
    let text = |value: &Value| {
        value
            .as_str()
            .unwrap_or_default()
            .replace(char::is_control, " ")
    };
    let coverage = if report["complete"] == true {
        "which is all there are"
    } else {
        "which is not a proof"
    };
    let mut lines = vec![format!(
        "{}: {}, {} executions, {coverage}",
        text(&report["test"]),
        text(&report["verdict"]),
        report["executions"]
    )];
    let failure = &report["failure"];
    if failure.is_object() {
        lines.push(text(&failure["message"]));
        let places = failure["locations"].as_array().into_iter().flatten();
        lines.extend(places.map(|at| format!("at {}:{}", text(&at["file"]), at["line"])));
        lines.extend(
            (failure["replay"] != "")
                .then(|| format!("replay with DSCHECK_REPLAY={}", text(&failure["replay"]))),
        );
    }
    lines.extend(
        report["notes"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|note| format!("note: {}", text(note))),
    );
    lines.join("\n  ")
}
