//! Metrics, as Prometheus's text and as JSON.
//!
//! There is no registry of shared counters for commands to contend for. Each part of the server
//! keeps its own figures, and a scrape copies them into a fresh [`Metrics`].

mod json;
mod latencies;

pub use latencies::Latencies;
use prometheus::TextEncoder;
use prometheus::proto::{self, LabelPair, Metric, MetricFamily, MetricType};

/// Every metric at one moment. Each name gets `weft_` in front.
#[derive(Default)]
pub struct Metrics(Vec<MetricFamily>);

/// One metric, to which series are added. It is left out if it gets none.
pub struct Family<'a>(&'a mut MetricFamily);

/// What the value of a series can be made from.
pub trait Reading {
    fn value(self) -> f64;
}

macro_rules! readings {
    ($($kind:ty: |$it:ident| $value:expr;)+) => {$(
        impl Reading for $kind {
            fn value(self) -> f64 {
                let $it = self;
                $value
            }
        }
    )+};
}

readings! {
    u64: |count| count as f64;
    usize: |count| count as f64;
    bool: |on| f64::from(on);
    std::time::Duration: |time| time.as_secs_f64();
    std::time::SystemTime: |at| at.duration_since(std::time::UNIX_EPOCH).unwrap_or_default().value();
}

impl Metrics {
    pub fn counter(&mut self, name: &str, help: &str) -> Family<'_> {
        self.family(MetricType::COUNTER, name, help)
    }

    pub fn gauge(&mut self, name: &str, help: &str) -> Family<'_> {
        self.family(MetricType::GAUGE, name, help)
    }

    /// A histogram of seconds, with a series for each value of one label.
    pub fn histogram<'a>(
        &mut self,
        name: &str,
        help: &str,
        label: &str,
        series: impl IntoIterator<Item = (impl AsRef<str>, &'a Latencies)>,
    ) {
        let Family(family) = self.family(MetricType::HISTOGRAM, name, help);
        for (value, latencies) in series {
            let mut metric = labelled(&[(label, value.as_ref())]);
            metric.set_histogram(latencies.histogram());
            family.mut_metric().push(metric);
        }
    }

    fn family(&mut self, kind: MetricType, name: &str, help: &str) -> Family<'_> {
        let mut family = MetricFamily::default();
        family.set_name(format!("weft_{name}"));
        family.set_help(help.to_owned());
        family.set_field_type(kind);
        Family(self.0.push_mut(family))
    }

    fn filled(self) -> Vec<MetricFamily> {
        self.0.into_iter().filter(|family| !family.get_metric().is_empty()).collect()
    }

    /// Prometheus's text format, version 0.0.4.
    pub fn into_text(self) -> String {
        let text = TextEncoder.encode_to_string(&self.filled());
        text.expect("each family has a name and a series")
    }

    pub fn into_json(self) -> String {
        json::document(&self.filled()).to_string()
    }
}

impl Family<'_> {
    /// The only series, which has no labels.
    pub fn set(mut self, reading: impl Reading) {
        self.add(&[], reading);
    }

    /// A series for each value of one label.
    pub fn by(
        mut self,
        label: &str,
        series: impl IntoIterator<Item = (impl AsRef<str>, impl Reading)>,
    ) {
        for (value, reading) in series {
            self.add(&[(label, value.as_ref())], reading);
        }
    }

    pub fn add(&mut self, labels: &[(&str, &str)], reading: impl Reading) {
        let mut metric = labelled(labels);
        if self.0.get_field_type() == MetricType::COUNTER {
            let mut counter = proto::Counter::default();
            counter.set_value(reading.value());
            metric.set_counter(counter);
        } else {
            let mut gauge = proto::Gauge::default();
            gauge.set_value(reading.value());
            metric.set_gauge(gauge);
        }
        self.0.mut_metric().push(metric);
    }
}

fn labelled(labels: &[(&str, &str)]) -> Metric {
    let pair = |&(name, value): &(&str, &str)| {
        let mut pair = LabelPair::default();
        pair.set_name(name.to_owned());
        pair.set_value(value.to_owned());
        pair
    };
    Metric::from_label(labels.iter().map(pair).collect())
}
