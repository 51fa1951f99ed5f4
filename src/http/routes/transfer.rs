//! A whole graph, out and in.

use axum::Json;
use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use utoipa::IntoParams;

use super::Answer;
use super::graphs::Graph;
use crate::adapter::Commands;
use crate::http::api::{Arguments, InPath};
use crate::http::caller::Caller;
use crate::http::problem::Problem;

/// Gives a graph, with its indexes and constraints, as the payload of `DUMP`.
#[utoipa::path(get, path = "/api/graphs/{graph}/export", tag = "graphs", params(Graph),
    responses((status = OK, content(("application/octet-stream")))))]
pub async fn export(
    mut caller: Caller,
    InPath(Graph { graph }): InPath<Graph>,
) -> Result<Response, Problem> {
    let payload = caller.string(["DUMP", &graph].into_iter().collect()).await?;
    let payload = payload.ok_or(Problem::NoSuchGraph)?;
    Ok(([(CONTENT_TYPE, "application/octet-stream")], payload).into_response())
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Import {
    /// Whether it may take the place of a graph that exists.
    replace: Option<bool>,
}

/// Creates a graph from an export, or from a `DUMP` of RedisGraph or FalkorDB.
#[utoipa::path(post, path = "/api/graphs/{graph}/import", tag = "graphs", params(Graph, Import),
    request_body(content(("application/octet-stream"))), responses((status = OK, body = Object)))]
pub async fn import(
    mut caller: Caller,
    InPath(Graph { graph }): InPath<Graph>,
    Arguments(Import { replace }): Arguments<Import>,
    body: Body,
) -> Answer {
    let payload = caller.read_body(body, |settings| settings.proto_max_bulk_len).await?;
    let words = [b"RESTORE", graph.as_bytes(), b"0", &payload];
    let replace = (replace == Some(true)).then_some(&b"REPLACE"[..]);
    let command = words.into_iter().chain(replace).collect();
    drop(payload);
    Ok(Json(json!({"result": caller.send(command).await?})))
}
