//! The checks of a server's certificate. They are webpki's, but for three things that OpenSSL, and
//! so curl and libpq, accept of the certificates that people make themselves.

use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{
    WantsClientCert, verify_server_cert_signed_by_trust_anchor, verify_server_name,
};
use rustls::crypto::WebPkiSupportedAlgorithms;
use rustls::pki_types::{CertificateDer, ServerName, SignatureVerificationAlgorithm, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, ConfigBuilder, DigitallySignedStruct, Error, RootCertStore,
    SignatureScheme, SupportedProtocolVersion,
};
use x509_cert::Certificate;
use x509_cert::der::oid::AssociatedOid;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Decode, Encode};
use x509_cert::ext::pkix::SubjectAltName;

use super::tls;
use crate::value::Failure;

/// How much is checked. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Scrutiny {
    #[cfg(feature = "http")]
    Nothing,
    /// The server holds the key of its certificate.
    Key,
    /// A trusted authority signed the certificate.
    Authority,
    /// The certificate is for this host.
    Name,
}

/// `authorities` is as [`tls::authorities_file`] gives it.
pub fn client_settings(
    scrutiny: Scrutiny,
    authorities: Option<&Path>,
    versions: &[&'static SupportedProtocolVersion],
) -> Result<ConfigBuilder<ClientConfig, WantsClientCert>, Failure> {
    let provider = tls::provider();
    let (mut roots, mut own) = (RootCertStore::empty(), Vec::new());
    match authorities {
        _ if scrutiny < Scrutiny::Authority => {}
        Some(file) => {
            let certificates = tls::certificates(file)?;
            roots.add_parsable_certificates(certificates.iter().cloned());
            if !tls::is_system_bundle(file) {
                own = certificates;
            }
        }
        None => roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned()),
    }
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Verifier {
        scrutiny,
        roots,
        own,
        algorithms,
    };
    let settings = ClientConfig::builder_with_provider(provider.into())
        .with_protocol_versions(versions)
        .map_err(|error| Failure::new(format!("cannot set up TLS: {error}")))?;
    Ok(settings
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier)))
}

#[derive(Debug)]
struct Verifier {
    scrutiny: Scrutiny,
    roots: RootCertStore,
    /// The roots, if the user chose them. Only then is webpki overruled.
    own: Vec<CertificateDer<'static>>,
    algorithms: WebPkiSupportedAlgorithms,
}

type Signed = Result<HandshakeSignatureValid, Error>;

impl Verifier {
    /// The server's certificate is itself trusted, as a self-signed one must be; or it is of
    /// version 1, which has no extensions to check, and a trusted one signed it.
    fn vouches_for(&self, der: &CertificateDer, server: &Certificate) -> bool {
        let is_signer = |authority: &CertificateDer| {
            let is_free = webpki::anchor_from_trusted_cert(authority)
                .ok()?
                .name_constraints
                .is_none();
            let authority = Certificate::from_der(authority).ok()?;
            let (text, signature) = (
                server.tbs_certificate.to_der().ok()?,
                server.signature.raw_bytes(),
            );
            Some(
                is_free
                    && authority.tbs_certificate.subject == server.tbs_certificate.issuer
                    && has_signed(&authority, self.algorithms.all, &text, signature),
            )
        };
        self.own.contains(der)
            || (is_version_1(server) && self.own.iter().any(|it| is_signer(it) == Some(true)))
    }

    fn check_handshake(
        &self,
        by_webpki: fn(
            &[u8],
            &CertificateDer,
            &DigitallySignedStruct,
            &WebPkiSupportedAlgorithms,
        ) -> Signed,
        message: &[u8],
        signer: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Signed {
        let is_sound_anyway = || {
            let signer = Certificate::from_der(signer).ok().filter(is_version_1)?;
            let (_, algorithms) =
                (self.algorithms.mapping.iter()).find(|(scheme, _)| *scheme == signed.scheme)?;
            Some(has_signed(&signer, algorithms, message, signed.signature()))
        };
        match by_webpki(message, signer, signed, &self.algorithms) {
            Err(_) if self.scrutiny < Scrutiny::Key || is_sound_anyway() == Some(true) => {
                Ok(HandshakeSignatureValid::assertion())
            }
            verdict => verdict,
        }
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        der: &CertificateDer,
        chain: &[CertificateDer],
        host: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.scrutiny < Scrutiny::Authority {
            return Ok(ServerCertVerified::assertion());
        }
        let (parsed, fields) = (
            ParsedCertificate::try_from(der),
            Certificate::from_der(der).ok(),
        );
        match &fields {
            Some(fields) if self.vouches_for(der, fields) => check_dates(fields, now)?,
            _ => (parsed.as_ref().map_err(Error::clone))
                .and_then(|parsed| {
                    verify_server_cert_signed_by_trust_anchor(
                        parsed,
                        &self.roots,
                        chain,
                        now,
                        self.algorithms.all,
                    )
                })
                .map_err(|error| match error {
                    // webpki blames the version, or the flag that a self-signed one has.
                    Error::InvalidCertificate(CertificateError::Other(_))
                        if fields.as_ref().is_some_and(is_homemade) =>
                    {
                        CertificateError::UnknownIssuer.into()
                    }
                    error => error,
                })?,
        }
        if self.scrutiny == Scrutiny::Name {
            match fields
                .as_ref()
                .filter(|_| !self.own.is_empty())
                .and_then(only_name)
            {
                Some(name) if covers(name, &host.to_str()) => {}
                Some(_) => return Err(CertificateError::NotValidForName.into()),
                None => verify_server_name(&parsed?, host)?,
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Signed {
        self.check_handshake(
            rustls::crypto::verify_tls12_signature,
            message,
            signer,
            signed,
        )
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Signed {
        self.check_handshake(
            rustls::crypto::verify_tls13_signature,
            message,
            signer,
            signed,
        )
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn is_version_1(certificate: &Certificate) -> bool {
    let fields = &certificate.tbs_certificate;
    fields.version == x509_cert::Version::V1 && fields.extensions.is_none()
}

fn is_homemade(certificate: &Certificate) -> bool {
    let fields = &certificate.tbs_certificate;
    is_version_1(certificate) || fields.subject == fields.issuer
}

fn has_signed(
    signer: &Certificate,
    algorithms: &[&dyn SignatureVerificationAlgorithm],
    message: &[u8],
    signature: &[u8],
) -> bool {
    let key = signer.tbs_certificate.subject_public_key_info.to_der();
    let key = key.unwrap_or_default().into();
    webpki::RawPublicKeyEntity::try_from(&key).is_ok_and(|key| {
        (algorithms.iter())
            .any(|algorithm| key.verify_signature(*algorithm, message, signature).is_ok())
    })
}

fn check_dates(certificate: &Certificate, now: UnixTime) -> Result<(), CertificateError> {
    let validity = certificate.tbs_certificate.validity;
    match now.as_secs() {
        now if now < validity.not_before.to_unix_duration().as_secs() => {
            Err(CertificateError::NotValidYet)
        }
        now if now > validity.not_after.to_unix_duration().as_secs() => {
            Err(CertificateError::Expired)
        }
        _ => Ok(()),
    }
}

/// The common name, which counts only in a certificate without alternative names.
fn only_name(certificate: &Certificate) -> Option<&str> {
    let fields = &certificate.tbs_certificate;
    if (fields.extensions.iter().flatten()).any(|it| it.extn_id == SubjectAltName::OID) {
        return None;
    }
    let mut parts = fields.subject.0.iter().flat_map(|part| part.0.iter());
    str::from_utf8(parts.find(|part| part.oid == COMMON_NAME)?.value.value()).ok()
}

fn covers(name: &str, host: &str) -> bool {
    match (name.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((_, rest))) if host.parse::<std::net::IpAddr>().is_err() => {
            domain.eq_ignore_ascii_case(rest)
        }
        _ => name.eq_ignore_ascii_case(host),
    }
}
