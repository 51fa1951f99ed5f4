//! The client's end of TLS, under redis-cli's options.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};

use crate::tls::{TlsError, certificates, provider};

/// Where Debian, Red Hat and Alpine or macOS keep the authorities that they trust.
const SYSTEM_BUNDLES: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

#[derive(Clone, Debug, clap::Args)]
pub struct TlsFiles {
    /// The authorities that TLS trusts [default: the system's]
    #[arg(long, value_name = "FILE", help_heading = "Connection")]
    cacert: Option<PathBuf>,
    /// This client's TLS certificate
    #[arg(long, value_name = "FILE", requires = "key", help_heading = "Connection")]
    cert: Option<PathBuf>,
    /// The key of that certificate
    #[arg(long, value_name = "FILE", requires = "cert", help_heading = "Connection")]
    key: Option<PathBuf>,
}

impl TlsFiles {
    pub(super) fn are_given(&self) -> bool {
        self.cacert.is_some() || self.cert.is_some()
    }

    pub(super) fn config(&self) -> Result<Arc<ClientConfig>, TlsError> {
        let system =
            || SYSTEM_BUNDLES.map(Path::new).into_iter().find(|it| it.exists()).map(Into::into);
        let bundle = self.cacert.clone().or_else(|| env::var_os("SSL_CERT_FILE").map(Into::into));
        let mut authorities = RootCertStore::empty();
        let bundle = bundle.or_else(system).ok_or(TlsError::Missing("--cacert"))?;
        authorities.add_parsable_certificates(certificates(&bundle)?);

        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(authorities);
        let Some((chain, path)) = self.cert.as_ref().zip(self.key.clone()) else {
            return Ok(Arc::new(builder.with_no_client_auth()));
        };
        let key = PrivateKeyDer::from_pem_file(&path);
        let key = key.map_err(|source| TlsError::Key { path, source })?;
        Ok(Arc::new(builder.with_client_auth_cert(certificates(chain)?, key)?))
    }
}
