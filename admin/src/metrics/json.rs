//! The JSON form: `{name: {type, help, series: [{labels, value}]}}`. In place of `value`, a series
//! of a histogram has `count`, `sum`, and `buckets` as pairs of a bound and a cumulative count.

use prometheus::proto::{Metric, MetricFamily, MetricType};
use serde_json::{Value, json};

pub fn document(families: &[MetricFamily]) -> Value {
    families.iter().map(|it| (it.name(), family(it))).collect()
}

fn family(family: &MetricFamily) -> Value {
    let (kind, describe): (_, fn(&Metric) -> Value) = match family.get_field_type() {
        MetricType::COUNTER => ("counter", |it| plain(it, it.get_counter().get_value())),
        MetricType::HISTOGRAM => ("histogram", histogram),
        _ => ("gauge", |it| plain(it, it.get_gauge().get_value())),
    };
    let series: Value = family.get_metric().iter().map(describe).collect();
    json!({"type": kind, "help": family.help(), "series": series})
}

fn labels(metric: &Metric) -> Value {
    metric.get_label().iter().map(|label| (label.name(), label.value())).collect()
}

/// A whole number is written as one, since a shell cannot compare `3.0`.
fn plain(metric: &Metric, value: f64) -> Value {
    let value = if value as i64 as f64 == value { json!(value as i64) } else { json!(value) };
    json!({"labels": labels(metric), "value": value})
}

fn histogram(metric: &Metric) -> Value {
    let histogram = metric.get_histogram();
    let buckets = histogram.get_bucket().iter();
    json!({
        "labels": labels(metric),
        "count": histogram.get_sample_count(),
        "sum": histogram.get_sample_sum(),
        "buckets": buckets.map(|it| json!([it.upper_bound(), it.cumulative_count()])).collect::<Value>(),
    })
}
