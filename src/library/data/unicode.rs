//! Text that looks alike or sorts together, by the tables of Unicode.

use icu_collator::options::{CaseLevel, CollatorOptions, Strength};
use icu_collator::preferences::CollationNumericOrdering;
use icu_collator::{Collator, CollatorPreferences};
use icu_locale_core::Locale;
use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer};

use super::options::Options;
use super::text::{STREAMING, by_lines, change_valid};
use crate::library::system::arguments::{choice, string};
use crate::term::Run::Plain;
use crate::term::{Primitive, Topic};
use crate::value::{Failure, Outcome, Value};

pub static TOPIC: Topic = Topic {
    title: "Unicode",
    primitives: &[
        Primitive::new(
            "normalize",
            STREAMING,
            Plain(|input, _| changed(input, nfc)),
        )
        .doc("Joins letters and their accents (NFC), so that text that looks the same is equal.")
        .examples(&[(r#""e\u{301}" | normalize == "\u{e9}""#, "true")]),
        Primitive::new("normalize", STREAMING, Plain(normalize))
            .parameters(&["form: text"])
            .doc("Converts to the Unicode normalization form NFC, NFD, NFKC or NFKD.")
            .examples(&[(r#""ﬁ²" | normalize("NFKC")"#, "fi2")]),
        Primitive::new(
            "unaccent",
            STREAMING,
            Plain(|input, _| changed(input, unaccent)),
        )
        .doc(
            "Takes accents and strokes off letters, and spells out ß, æ, œ and þ. The vowel \
                 signs of other scripts stay.",
        )
        .examples(&[(r#""Łódź, Straße" | unaccent"#, "Lodz, Strasse")]),
        Primitive::new("collation_key", "text -> string", Plain(collation_key))
            .doc(
                "Gives bytes that sort as a dictionary would sort the text. They are for \
                 comparing, not for storing.",
            )
            .examples(&[(
                r#"["Zoë", "eve", "Émile"] | sort_by(collation_key)"#,
                "Émile\neve\nZoë",
            )]),
        Primitive::new("collation_key", "text -> string", Plain(collation_key))
            .parameters(&["options: {...}"])
            .doc(
                "Gives the key for a `locale`, such as \"sv\" or \"de-u-co-phonebk\". `numeric` \
                 orders digits by their value. With `ignore_case` or `ignore_accents`, texts that \
                 differ only in that have the same key.",
            )
            .examples(&[(
                r#"["Öl", "Zebra"] | sort_by(collation_key({locale: "sv"}))"#,
                "Zebra\nÖl",
            )]),
    ],
};

fn changed(input: Value, change: fn(&str) -> String) -> Outcome {
    by_lines(input, move |text| change_valid(text, change))
}

fn nfc(text: &str) -> String {
    ComposingNormalizer::new_nfc().normalize(text).into()
}

fn nfd(text: &str) -> String {
    DecomposingNormalizer::new_nfd().normalize(text).into()
}

fn normalize(input: Value, arguments: &[Value]) -> Outcome {
    let forms = [
        ("NFC", nfc as fn(&str) -> String),
        ("NFD", nfd),
        ("NFKC", |text| {
            ComposingNormalizer::new_nfkc().normalize(text).into()
        }),
        ("NFKD", |text| {
            DecomposingNormalizer::new_nfkd().normalize(text).into()
        }),
    ];
    let form = string(&arguments[0])?.to_uppercase();
    changed(input, choice("normalization form", &form, forms)?)
}

/// Latin letters that Unicode does not take apart.
#[rustfmt::skip]
const WHOLE_LETTERS: [(char, &str); 21] = [
    ('Æ', "AE"), ('æ', "ae"), ('Ð', "D"), ('ð', "d"), ('Đ', "D"), ('đ', "d"), ('Ħ', "H"),
    ('ħ', "h"), ('ı', "i"), ('Ł', "L"), ('ł', "l"), ('Ø', "O"), ('ø', "o"), ('Œ', "OE"),
    ('œ', "oe"), ('ẞ', "SS"), ('ß', "ss"), ('Ŧ', "T"), ('ŧ', "t"), ('Þ', "TH"), ('þ', "th"),
];

fn unaccent(text: &str) -> String {
    if text.is_ascii() {
        return text.to_owned();
    }
    let (mut bare, mut is_on_letter) = (String::with_capacity(text.len()), false);
    for character in nfd(text).chars() {
        // The blocks of diacritical marks. On a sign, as in ≠, a mark is no accent.
        let is_accent = matches!(character, '\u{300}'..='\u{36f}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' | '\u{fe20}'..='\u{fe2f}');
        if is_accent && is_on_letter {
            continue;
        }
        is_on_letter = character.is_alphabetic();
        match WHOLE_LETTERS
            .iter()
            .find(|(letter, _)| *letter == character)
        {
            Some((_, spelling)) => bare += spelling,
            None => bare.push(character),
        }
    }
    nfc(&bare)
}

fn collation_key(text: Value, arguments: &[Value]) -> Outcome {
    let names = ["locale", "numeric", "ignore_case", "ignore_accents"];
    let options = Options::new(arguments.first(), &names)?;
    let is_set = |name| options.flag(name).map(Option::unwrap_or_default);
    let mut preferences = options.get("locale", locale)?.unwrap_or_default();
    if is_set("numeric")? {
        preferences.numeric_ordering = Some(CollationNumericOrdering::True);
    }
    let mut settings = CollatorOptions::default();
    (settings.strength, settings.case_level) =
        match (is_set("ignore_accents")?, is_set("ignore_case")?) {
            (true, true) => (Some(Strength::Primary), None),
            (true, false) => (Some(Strength::Primary), Some(CaseLevel::On)),
            (false, true) => (Some(Strength::Secondary), None),
            (false, false) => (None, None),
        };
    let collator = Collator::try_new(preferences, settings)
        .map_err(|error| Failure::new(format!("cannot sort for this locale: {error}")))?;
    let mut key = Vec::new();
    let Ok(()) = collator.write_sort_key_utf8_to(&text.into_text()?, &mut key);
    Ok(key.into())
}

/// A language tag, or the name of a POSIX locale such as `sv_SE.UTF-8`.
fn locale(name: &Value) -> Result<CollatorPreferences, Failure> {
    let tag = string(name)?.replace('_', "-");
    let tag = tag.split(['.', '@']).next().unwrap_or_default();
    Locale::try_from_str(tag).map(Into::into).map_err(|_| {
        Failure::about("this is no locale", name).with_help("write it like \"sv\" or \"de-CH\"")
    })
}
