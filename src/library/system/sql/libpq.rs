//! The names of libpq's settings, by which an address such as `host=db user=ann` is known.

use std::path::Path;

/// Each with the variable that gives its default, if there is one.
pub const SETTINGS: &[(&str, &str)] = &[
    ("application_name", "PGAPPNAME"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("client_encoding", ""),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("dbname", "PGDATABASE"),
    ("fallback_application_name", ""),
    ("gssencmode", "PGGSSENCMODE"),
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("keepalives", ""),
    ("keepalives_count", ""),
    ("keepalives_idle", ""),
    ("keepalives_interval", ""),
    ("keepalives_retries", ""),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS"),
    ("options", "PGOPTIONS"),
    ("passfile", "PGPASSFILE"),
    ("password", "PGPASSWORD"),
    ("port", "PGPORT"),
    ("require_auth", "PGREQUIREAUTH"),
    ("requirepeer", "PGREQUIREPEER"),
    ("requiressl", "PGREQUIRESSL"),
    ("service", "PGSERVICE"),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION"),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
    ("sslcert", "PGSSLCERT"),
    ("sslcompression", ""),
    ("sslcrl", "PGSSLCRL"),
    ("sslcrldir", "PGSSLCRLDIR"),
    ("sslkey", "PGSSLKEY"),
    ("sslmode", "PGSSLMODE"),
    ("sslnegotiation", "PGSSLNEGOTIATION"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslsni", "PGSSLSNI"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("tcp_user_timeout", ""),
    ("user", "PGUSER"),
];

pub fn known(name: &str) -> Option<&'static str> {
    SETTINGS
        .iter()
        .map(|(known, _)| *known)
        .find(|known| *known == name)
}

/// The scheme of a URL. A `://` after an `=` is part of a setting.
pub fn scheme(address: &str) -> Option<&str> {
    let (scheme, _) = address.split_once("://")?;
    (!scheme.contains('=')).then_some(scheme)
}

/// Text with a password counts even if it is misspelt, so that no file is named after it. A path
/// that exists, or whose folder does, such as `host=web/metrics.db`, stays a path.
pub fn is_keyword_address(text: &str) -> bool {
    let mut keys = text
        .rsplit('=')
        .skip(1)
        .map(|key| key.trim_end().to_lowercase());
    if keys.any(|key| key.ends_with("password") || key.ends_with("pwd")) {
        return true;
    }
    let starts_with_key = text
        .split_once('=')
        .is_some_and(|(key, _)| known(key.trim()).is_some());
    let path = Path::new(text);
    let is_path =
        path.parent().is_some_and(Path::is_dir) || (path.is_file() && !text.contains(' '));
    starts_with_key && !is_path
}
