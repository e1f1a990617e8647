//! References, and the entities that a document declares for itself. Nothing is ever fetched.

use std::sync::Arc;

use foldhash::HashMap;

/// How many bytes of replacement text a document may use in all.
const MOST_EXPANDED_BYTES: usize = 10 << 20;
const MOST_ENTITY_NESTING: usize = 32;

#[derive(Default)]
pub struct Entities {
    /// `None` for an external one.
    declared: HashMap<String, Option<Arc<str>>>,
    expanded: usize,
}

impl Entities {
    /// Notes the general entities in the inside of a `<!DOCTYPE>`.
    pub fn declare(&mut self, mut doctype: &str) {
        while let Some(start) = doctype.find(['<', '"', '\'']) {
            let rest = &doctype[start..];
            let after = |end: &str| rest[1..].split_once(end).map_or("", |(_, after)| after);
            doctype = match rest.strip_prefix("<!ENTITY") {
                Some(declaration) => {
                    self.declare_one(declaration);
                    declaration
                }
                None if rest.starts_with("<!--") => after("-->"),
                None if rest.starts_with('<') => &rest[1..],
                None => after(&rest[..1]),
            };
        }
    }

    fn declare_one(&mut self, declaration: &str) -> Option<()> {
        let (name, definition) = declaration.trim_start().split_once(char::is_whitespace)?;
        let definition = definition.trim_start();
        let text = match definition.chars().next()? {
            quote @ ('"' | '\'') => Some(definition[1..].split_once(quote)?.0.into()),
            _ => None,
        };
        self.declared.entry(name.to_owned()).or_insert(text);
        Some(())
    }

    /// Adds text, with the references in it replaced.
    pub fn unescape(&mut self, text: &str, depth: usize, out: &mut String) -> Result<(), String> {
        let mut pieces = text.split('&');
        out.extend(pieces.next());
        for piece in pieces {
            let (name, after) = piece
                .split_once(';')
                .ok_or("a lone `&` is written `&amp;`")?;
            self.resolve(name, depth, out)?;
            out.push_str(after);
        }
        Ok(())
    }

    /// Adds what `&name;` stands for.
    pub fn resolve(&mut self, name: &str, depth: usize, out: &mut String) -> Result<(), String> {
        if let Some(text) = quick_xml::escape::resolve_xml_entity(name) {
            out.push_str(text);
            return Ok(());
        }
        if let Some(number) = name.strip_prefix('#') {
            let (digits, base) = number
                .strip_prefix('x')
                .map_or((number, 10), |digits| (digits, 16));
            let character = u32::from_str_radix(digits, base)
                .ok()
                .and_then(char::from_u32);
            let character = character.filter(|character| super::write::is_allowed(*character));
            out.push(character.ok_or_else(|| format!("&{name}; is not a character of XML"))?);
            return Ok(());
        }
        let text = match self.declared.get(name) {
            Some(Some(text)) => text.clone(),
            Some(None) => {
                return Err(format!(
                    "&{name}; is an external entity, and those are never fetched"
                ));
            }
            None => return Err(format!("the entity &{name}; is not declared")),
        };
        self.expanded += text.len();
        if self.expanded > MOST_EXPANDED_BYTES || depth >= MOST_ENTITY_NESTING {
            return Err(format!(
                "entities expand too far: the limit is {} MiB and {MOST_ENTITY_NESTING} levels",
                MOST_EXPANDED_BYTES >> 20
            ));
        }
        if text.contains('<') {
            return Err(format!(
                "the entity &{name}; holds markup, which is not supported"
            ));
        }
        self.unescape(&text, depth + 1, out)
    }
}
