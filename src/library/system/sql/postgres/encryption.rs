//! What `sslmode` and its fellows ask of a connection.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use postgres::config::SslMode;
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{SupportedProtocolVersion, version};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::bad;
use super::settings::Settings;
use crate::library::system::arguments::choice;
use crate::library::system::net::tls;
use crate::library::system::net::verifier::{Scrutiny, client_settings};
use crate::library::system::sql::server::Encryption;
use crate::value::Failure;

/// The ways to try, in order, and the TLS for them.
pub fn plan(settings: &Settings) -> Result<(&'static [SslMode], MakeRustlsConnect), Failure> {
    let root = settings.file("sslrootcert", ".postgresql/root.crt");
    let trusts_system = root.as_deref() == Some(Path::new("system"));
    let mode = match settings
        .get("sslmode")
        .map(|mode| Encryption::named(&mode))
        .transpose()?
    {
        None if trusts_system => Encryption::VerifyFull,
        // Whoever names an authority wants it used.
        None | Some(Encryption::Prefer) if settings.names_authority => Encryption::VerifyFull,
        None if settings.get("requiressl").as_deref() == Some("1") => Encryption::Require,
        given => given.unwrap_or(Encryption::Prefer),
    };
    if mode < Encryption::Require && settings.get("sslnegotiation").as_deref() == Some("direct") {
        return Err(bad(
            "`sslnegotiation=direct` needs `sslmode=require` or more",
        ));
    }
    let root = root.filter(|_| !trusts_system);
    let (ways, scrutiny): (&[_], _) = match mode {
        Encryption::VerifyFull => (&[SslMode::Require], Scrutiny::Name),
        _ if trusts_system => return Err(bad("`sslrootcert=system` needs `sslmode=verify-full`")),
        Encryption::Require | Encryption::VerifyCa if root.is_some() => {
            (&[SslMode::Require], Scrutiny::Authority)
        }
        // A public authority signs for anyone, so without the name it would prove nothing.
        Encryption::VerifyCa => {
            return Err(bad(
                "`sslmode=verify-ca` needs `sslrootcert`, or ~/.postgresql/root.crt",
            ));
        }
        Encryption::Require => (&[SslMode::Require], Scrutiny::Key),
        Encryption::Prefer => (&[SslMode::Prefer, SslMode::Disable], Scrutiny::Key),
        Encryption::Allow => (&[SslMode::Disable, SslMode::Require], Scrutiny::Key),
        Encryption::Disable => (&[SslMode::Disable], Scrutiny::Key),
    };
    let tls = client_settings(
        scrutiny,
        tls::authorities_file(root).as_deref(),
        &versions(settings)?,
    )?;
    let certificate = settings.file("sslcert", ".postgresql/postgresql.crt");
    let mut tls = match certificate.filter(|file| file.exists() && mode != Encryption::Disable) {
        Some(file) => tls.with_client_cert_resolver(Arc::new(identity(
            &file,
            settings.file("sslkey", ".postgresql/postgresql.key"),
        )?)),
        None => tls.with_no_client_auth(),
    };
    tls.enable_sni = settings.get("sslsni").as_deref() != Some("0");
    // The server insists on it with `sslnegotiation=direct`.
    tls.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok((ways, MakeRustlsConnect::new(tls)))
}

fn versions(settings: &Settings) -> Result<Vec<&'static SupportedProtocolVersion>, Failure> {
    let minor = |name, default| match settings.get(name) {
        Some(given) => choice(
            name,
            &given,
            ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"]
                .into_iter()
                .zip(0..),
        ),
        None => Ok(default),
    };
    let allowed = minor("ssl_min_protocol_version", 2)?..=minor("ssl_max_protocol_version", 3)?;
    let known = [(3, &version::TLS13), (2, &version::TLS12)].into_iter();
    Ok(known
        .filter(|(minor, _)| allowed.contains(minor))
        .map(|(_, version)| version)
        .collect())
}

/// The certificate with which the client logs in.
fn identity(certificate: &Path, key: Option<PathBuf>) -> Result<SingleCertAndKey, Failure> {
    let key = key.ok_or_else(|| {
        bad("a client certificate needs `sslkey`, or ~/.postgresql/postgresql.key")
    })?;
    let unreadable = |why: &dyn std::fmt::Display| {
        Failure::new(format!(
            "cannot read an unencrypted key from {}: {why}",
            key.display()
        ))
    };
    let der = PrivateKeyDer::from_pem_file(&key).map_err(|error| unreadable(&error))?;
    let key = tls::provider()
        .key_provider
        .load_private_key(der)
        .map_err(|error| unreadable(&error))?;
    Ok(CertifiedKey::new(tls::certificates(certificate)?, key).into())
}
