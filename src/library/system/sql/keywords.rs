//! The little that must be known of a statement without parsing it.

/// In lower case, from the first that is not in a comment.
fn words(query: &str) -> impl Iterator<Item = String> {
    let mut query = query.trim_start();
    while let Some((opening, closing)) = [("--", "\n"), ("/*", "*/")]
        .into_iter()
        .find(|(opening, _)| query.starts_with(opening))
    {
        query = query[opening.len()..]
            .split_once(closing)
            .map_or("", |(_, rest)| rest.trim_start());
    }
    let words = query.split(|it: char| !it.is_alphanumeric() && it != '_');
    words
        .filter(|word| !word.is_empty())
        .map(str::to_ascii_lowercase)
}

/// Whether it is safe to stop the statement halfway. In doubt it is not, which costs only time.
pub fn only_reads(query: &str) -> bool {
    let mut words = words(query);
    matches!(
        words.next().as_deref(),
        Some("select" | "with" | "values" | "table")
    ) && !words.any(|word| matches!(&*word, "insert" | "update" | "delete" | "merge" | "into"))
}

/// Whether a transaction may be open after the statement, if it has a say in that.
#[cfg(feature = "postgres")]
pub fn leaves_transaction_open(query: &str) -> Option<bool> {
    let mut words = words(query);
    match &*words.next()? {
        "begin" | "start" => Some(true),
        "commit" | "end" | "rollback" | "abort" => {
            Some(words.any(|word| word == "to" || word == "chain"))
        }
        _ => None,
    }
}

/// Whether the statement leaves the tables, and the meaning of their names, as they were. A
/// rollback may not.
#[cfg(feature = "postgres")]
pub fn keeps_schema(query: &str) -> bool {
    let verb = words(query).next().unwrap_or_default();
    matches!(
        &*verb,
        "select"
            | "with"
            | "values"
            | "table"
            | "insert"
            | "update"
            | "delete"
            | "merge"
            | "begin"
            | "start"
            | "commit"
            | "end"
            | "savepoint"
            | "release"
    )
}
