use std::process::Command;

use dscheck_runtime::internal::report::Sources;

use crate::sample::{SOURCE, package, race_with};
use crate::text::assert_has;

const HOSTILE: &str = "</script><!-- <img src=x onerror=\"document.title='run'\"> {data}";

fn hostile_page(name: &str) -> String {
    let report = race_with(|failure| {
        failure.message = HOSTILE.to_owned();
        failure.output = HOSTILE.to_owned();
        failure.trace.threads[1] = Some(HOSTILE.to_owned());
    });
    let folder = package(name, format!("{SOURCE}// {HOSTILE}"));
    report
        .to_html(&Sources::new(folder), Some(HOSTILE))
        .unwrap()
}

#[test]
fn the_page_is_self_contained_and_the_users_text_is_not_markup() {
    let page = hostile_page("page");
    assert_eq!(page.matches("</script>").count(), 2);
    for piece in ["<img", "<!--", "http:", "https:", "<link", "innerHTML"] {
        assert!(!page.contains(piece), "{piece}");
    }
    assert_has(
        &page,
        &["\\u003c/script>", "outbox.ready.store(true, Relaxed)"],
    );
}

#[test]
#[ignore = "needs `chromium`"]
fn a_browser_draws_the_page_and_steps_by_keyboard() {
    let keys = "<script>for (const key of ['Home', 'ArrowDown']) dispatchEvent(new KeyboardEvent('keydown', {key}))</script>";
    let path = crate::sample::scratch("browser").join("page.html");
    std::fs::write(&path, hostile_page("browser-source") + keys).unwrap();
    let mut browser = Command::new("chromium");
    browser
        .args(["--headless", "--no-sandbox", "--dump-dom"])
        .arg(&path);
    let drawn = String::from_utf8(browser.output().unwrap().stdout).unwrap();
    assert_has(
        &drawn,
        &[
            "<title>data_race: </title>",
            "<h1 id=\"message\">&lt;/script&gt;",
            "<path class=\"reads\"",
            "<path class=\"race\"",
            "<span id=\"position\">Step 2</span>",
            "<div class=\"current\"><span class=\"\">3</span>    outbox.ready.store",
            "<td class=\"\">outbox.ready</td><td class=\"\">true</td>",
        ],
    );
}
