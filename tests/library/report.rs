//! The report as JSON and in words.

use rvlcz::{CompressOptions, Explanation, Report, ReportWriter, Span, Status};
use serde_json::{Value, json};

use crate::dictionaries::requests;
use crate::{pack, unpack};

fn damaged_report() -> Report {
    let mut packed = pack(&requests(100_000, 1), &CompressOptions::new());
    let len = packed.len();
    for tenths in 5..10 {
        packed[len * tenths / 10..][..1200].fill(0);
    }
    unpack(&packed).report
}

#[test]
fn the_json_is_the_summary_and_the_spans() {
    for report in [damaged_report(), Report::default()] {
        let name = "a \"quoted\" name";
        let mut json: Value = serde_json::from_str(&report.to_json(name)).unwrap();
        assert_eq!(json["file"], name);
        assert_eq!(json["bytes"]["lost"], report.summary.lost);
        let ranges = report.spans.iter().map(
            |span| json!({"start": span.start, "end": span.end, "status": span.status.name()}),
        );
        let found = json.as_object_mut().unwrap().remove("ranges");
        assert_eq!(found, Some(Value::from_iter(ranges)));
        assert_eq!(json, report.summary.to_json(name).parse::<Value>().unwrap());
    }
}

#[test]
fn it_does_not_matter_where_chunks_cut_the_spans() {
    let report = damaged_report();
    let lost = report
        .spans
        .iter()
        .filter(|span| span.status == Status::Lost);
    assert!(lost.count() > 3, "more places than a line lists");

    let mut gathered = Report::default();
    let mut writer = ReportWriter::new(Vec::new());
    let mut explanation = Explanation::default();
    for span in &report.spans {
        for start in (span.start..span.end).step_by(100) {
            let end = span.end.min(start + 100);
            let piece = [Span {
                start,
                end,
                ..*span
            }];
            gathered.add(&piece);
            writer.add(&piece).unwrap();
            explanation.add(&piece);
        }
    }
    assert_eq!(gathered.spans, report.spans);
    let json = writer.finish("log", &report.summary).unwrap();
    assert_eq!(json, report.to_json("log").as_bytes());
    assert_eq!(explanation.lines(&report.summary), report.explain());
}
