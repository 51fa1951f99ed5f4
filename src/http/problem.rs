//! Why a request failed. The response is `{"error": {"code": ..., "message": ...}}`.

use axum::Json;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;
use weft_commands::CommandError;

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("there is nothing at this path")]
    NotFound,
    #[error("this path does not take that method")]
    Method,
    #[error("requests from the pages of other sites are refused")]
    ForeignOrigin,
    #[error("this server does not go by that name: add it to http-hosts, or set a password")]
    ForeignHost,
    #[error("the Authorization header must hold Basic or Bearer credentials")]
    Credentials,
    #[error("the server is loading its data")]
    Loading,
    #[error("the server is shutting down")]
    Stopping,
    #[error("the server closed the session")]
    Closed,
    #[error("the command's reply does not have the form that was expected")]
    Reply,
    /// The dispatcher admits no such client.
    #[error(transparent)]
    TurnedAway(CommandError),
    /// AUTH's error reply.
    #[error("{0}")]
    LogIn(String),
    /// Any other command's.
    #[error("{0}")]
    Refused(String),
}

impl Problem {
    fn classify(&self) -> (StatusCode, &'static str) {
        const UNAUTHORIZED: (StatusCode, &str) = (StatusCode::UNAUTHORIZED, "unauthorized");
        const FORBIDDEN: (StatusCode, &str) = (StatusCode::FORBIDDEN, "forbidden");
        const UNAVAILABLE: (StatusCode, &str) = (StatusCode::SERVICE_UNAVAILABLE, "unavailable");
        match self {
            Self::NotFound => (StatusCode::NOT_FOUND, "not_found"),
            Self::Method => (StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed"),
            Self::ForeignOrigin | Self::ForeignHost => FORBIDDEN,
            Self::TurnedAway(CommandError::Protected) => FORBIDDEN,
            Self::TurnedAway(_) | Self::Closed => UNAVAILABLE,
            Self::Credentials | Self::LogIn(_) => UNAUTHORIZED,
            Self::Loading => (StatusCode::SERVICE_UNAVAILABLE, "loading"),
            Self::Stopping => (StatusCode::SERVICE_UNAVAILABLE, "stopping"),
            Self::Reply => (StatusCode::INTERNAL_SERVER_ERROR, "internal"),
            Self::Refused(reply) => match reply.split(' ').next() {
                Some("NOAUTH") => UNAUTHORIZED,
                Some("NOPERM") => FORBIDDEN,
                Some("RATELIMIT") => (StatusCode::TOO_MANY_REQUESTS, "rate_limited"),
                _ => (StatusCode::BAD_REQUEST, "bad_request"),
            },
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let (status, code) = self.classify();
        let body = Json(json!({"error": {"code": code, "message": self.to_string()}}));
        let mut response = (status, body).into_response();
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some((WWW_AUTHENTICATE, "Basic realm=\"Weft\"")),
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(advice.map(|(name, it)| (name, HeaderValue::from_static(it))));
        response
    }
}
