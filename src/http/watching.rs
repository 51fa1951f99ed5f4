//! Health checks and the scrape.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde_json::json;

use super::Site;
use super::caller::Caller;
use super::problem::Problem;

/// It asks nothing of the data, so a long load does not get the process restarted.
pub async fn live() -> impl IntoResponse {
    Json(json!({"status": "live"}))
}

/// A server whose disk refuses writes is ready, since taking it out of service would stop the
/// reads too, and the write that shows the disk to have recovered.
pub async fn ready(State(site): State<Arc<Site>>) -> Result<impl IntoResponse, Problem> {
    site.serving().map(|_| Json(json!({"status": "ready"})))
}

pub async fn metrics(mut caller: Caller) -> Result<impl IntoResponse, Problem> {
    let text = caller.text(&[b"ADMIN.METRICS", b"PROMETHEUS"]).await?;
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text))
}
