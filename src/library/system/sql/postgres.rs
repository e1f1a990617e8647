//! PostgreSQL.

use std::error::Error as _;
use std::sync::Arc;

use postgres::config::SslMode;
use postgres::fallible_iterator::FallibleIterator;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::database::{Canceller, Client, Rows, check_parameters};
use super::keywords::leaves_transaction_open;
use super::postgres_types::{Cell, Parameter};
use super::server::{Address, Encryption, Unwanted, lost};
use crate::library::system::net::{PATIENCE, tls};
use crate::library::system::waiting;
use crate::os::environment;
use crate::value::{Failure, Value, stored};

struct Postgres {
    client: postgres::Client,
    tls: MakeRustlsConnect,
    may_be_in_transaction: bool,
}

pub fn connect(address: &str) -> Result<Box<dyn Client>, Failure> {
    let address = Address::new(address)?;
    let settings = address.url.parse::<postgres::Config>();
    let mut settings = settings
        .map_err(|error| Failure::new(format!("bad PostgreSQL address: {}", cause(&error))))?;
    settings.ssl_mode(match address.encryption {
        Encryption::Never => SslMode::Disable,
        Encryption::IfOffered => SslMode::Prefer,
        Encryption::Unverified | Encryption::Verified => SslMode::Require,
    });
    if settings.get_connect_timeout().is_none() {
        settings.connect_timeout(PATIENCE);
    }
    if let (None, Some(password)) = (settings.get_password(), environment::get("PGPASSWORD")) {
        settings.password(password.as_encoded_bytes());
    }
    let tls = MakeRustlsConnect::new(tls_settings(&address)?);
    let connected = settings
        .connect(tls.clone())
        .and_then(|mut client| client.batch_execute("SET TIME ZONE 'UTC'").map(|()| client));
    match connected {
        Ok(client) => Ok(Box::new(Postgres {
            client,
            tls,
            may_be_in_transaction: false,
        })),
        Err(error) => Err(Failure::new(format!(
            "cannot connect to PostgreSQL: {}",
            cause(&error)
        ))),
    }
}

fn cause(error: &postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => match refusal.detail() {
            Some(detail) => format!("{} ({detail})", refusal.message()),
            None => refusal.message().to_owned(),
        },
        (None, Some(source)) => source
            .downcast_ref()
            .map_or_else(|| source.to_string(), crate::value::describe_io),
        (None, None) => error.to_string(),
    }
}

fn failed(error: postgres::Error) -> Failure {
    let failure = Failure::new(format!("PostgreSQL: {}", cause(&error)));
    match error.as_db_error().and_then(|refusal| refusal.hint()) {
        Some(hint) => failure.with_help(hint),
        None if error.is_closed() => lost(failure),
        None => failure,
    }
}

impl Client for Postgres {
    fn run(&mut self, query: &str, parameters: &[Value], rows: &mut Rows) -> Result<u64, Failure> {
        let statement = self.client.prepare(query).map_err(failed)?;
        check_parameters(statement.params().len(), parameters)?;
        let parameters = parameters
            .iter()
            .zip(statement.params())
            .map(|(value, kind)| Parameter::new(value, kind));
        let parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        rows.name_columns(
            statement
                .columns()
                .iter()
                .map(|column| column.name().into()),
        );
        if let Some(is_open) = leaves_transaction_open(query) {
            self.may_be_in_transaction = is_open;
        }
        let (cancel, mut unwanted) = (self.canceller(), Unwanted::default());
        let mut is_called_off = false;
        let mut results = self
            .client
            .query_raw(&statement, parameters)
            .map_err(failed)?;
        while let Some(row) = results.next().map_err(failed)? {
            let cells = (0..row.len())
                .map(|column| stored(row.try_get::<_, Cell>(column).map_err(failed)?.0));
            let is_wanted = rows.push(cells.collect::<Result<_, _>>()?);
            // Calling a query off would spoil the transaction around it.
            if !is_wanted && !self.may_be_in_transaction && unwanted.is_one_too_many() {
                cancel();
                is_called_off = true;
            }
        }
        let changed = results.rows_affected().unwrap_or(0);
        drop(results);
        if is_called_off {
            // The query ended first. The request is still on its way, and must not hit the next.
            self.client.batch_execute("SELECT pg_sleep(1)").ok();
        }
        Ok(changed)
    }

    fn canceller(&self) -> Canceller {
        let (token, tls) = (self.client.cancel_token(), self.tls.clone());
        Arc::new(move || {
            let (token, tls) = (token.clone(), tls.clone());
            waiting::briefly(move || drop(token.cancel_query(tls)));
        })
    }
}

fn tls_settings(address: &Address) -> Result<ClientConfig, Failure> {
    let provider = tls::provider();
    let anyone = Anyone(provider.signature_verification_algorithms);
    let settings = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .map_err(|error| Failure::new(format!("cannot set up TLS: {error}")))?;
    if address.encryption != Encryption::Verified {
        return Ok(settings
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(anyone))
            .with_no_client_auth());
    }
    let mut authorities = RootCertStore::empty();
    match &address.authorities_file {
        Some(file) => _ = authorities.add_parsable_certificates(tls::certificates(file)?),
        None => authorities.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned()),
    }
    Ok(settings
        .with_root_certificates(authorities)
        .with_no_client_auth())
}

/// Encrypts without asking who the server is, which is what `prefer` and `require` mean to libpq.
#[derive(Debug)]
struct Anyone(WebPkiSupportedAlgorithms);

type Signed = Result<HandshakeSignatureValid, rustls::Error>;

impl ServerCertVerifier for Anyone {
    fn verify_server_cert(
        &self,
        _: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        crypto::verify_tls12_signature(message, signer, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        crypto::verify_tls13_signature(message, signer, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
