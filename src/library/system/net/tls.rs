//! Whom to trust when a server shows a certificate.

use std::path::PathBuf;

use crate::os::environment;

/// Where Debian, Red Hat, SUSE and the BSDs keep their certificate authorities.
const BUNDLES: [&str; 4] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
];

/// The PEM file of the authorities to trust. With none, Mozilla's list is built in.
pub fn authorities_file(given: Option<PathBuf>) -> Option<PathBuf> {
    given
        .or_else(|| {
            environment::get("SSL_CERT_FILE")
                .filter(|it| !it.is_empty())
                .map(PathBuf::from)
        })
        .or_else(|| {
            BUNDLES
                .iter()
                .map(PathBuf::from)
                .find(|bundle| bundle.is_file())
        })
}

#[cfg(any(feature = "http", feature = "postgres"))]
pub fn is_system_bundle(file: &std::path::Path) -> bool {
    BUNDLES.iter().any(|bundle| file == *bundle)
}

#[cfg(any(feature = "http", feature = "postgres"))]
pub fn certificates(
    file: &std::path::Path,
) -> Result<Vec<rustls::pki_types::CertificateDer<'static>>, crate::value::Failure> {
    use rustls::pki_types::pem::PemObject;

    let cannot = crate::library::system::files::cannot("read certificates from", file);
    let pem = std::fs::read(file).map_err(&cannot)?;
    // Windows saves it with a byte-order mark, or in UTF-16.
    let (pem, ..) = encoding_rs::UTF_8.decode(&pem);
    match PemObject::pem_slice_iter(pem.as_bytes()).collect::<Result<Vec<_>, _>>() {
        Ok(certificates) if !certificates.is_empty() => Ok(certificates),
        _ => Err(cannot(std::io::Error::other("it holds none in PEM format"))),
    }
}

#[cfg(any(feature = "http", feature = "postgres"))]
#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but is small and quick to build"
)]
pub fn provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}
