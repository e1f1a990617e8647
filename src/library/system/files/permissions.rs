//! File modes as text.

const ALL_BITS: u32 = 0o7777;

/// For the owner, the group and the others: how far up their bits lie, and their special bit with
/// its letter.
const CLASSES: [(u32, u32, char); 3] = [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')];

/// The nine letters that `ls -l` shows.
pub fn letters(mode: u32) -> String {
    let mut letters = String::with_capacity(9);
    for (shift, special, letter) in CLASSES {
        let has = |bit: u32| mode >> shift & bit != 0;
        letters.push(if has(4) { 'r' } else { '-' });
        letters.push(if has(2) { 'w' } else { '-' });
        letters.push(match (mode & special != 0, has(1)) {
            (true, true) => letter,
            (true, false) => letter.to_ascii_uppercase(),
            (false, true) => 'x',
            (false, false) => '-',
        });
    }
    letters
}

/// The mode after a change that is written in octal, as nine letters, or as for chmod(1).
pub fn changed(mode: u32, is_folder: bool, change: &str) -> Option<u32> {
    if change.starts_with(|it: char| it.is_ascii_digit()) {
        return u32::from_str_radix(change, 8)
            .ok()
            .filter(|mode| *mode <= ALL_BITS);
    }
    from_letters(change).or_else(|| {
        change.split(',').try_fold(mode & ALL_BITS, |mode, clause| {
            apply(mode, is_folder, clause)
        })
    })
}

fn from_letters(text: &str) -> Option<u32> {
    let mut mode = 0;
    for (group, (shift, special, _)) in text.as_bytes().chunks(3).zip(CLASSES) {
        for letter in group {
            mode |= match letter {
                b'r' => 4 << shift,
                b'w' => 2 << shift,
                b'x' => 1 << shift,
                b's' | b't' => 1 << shift | special,
                b'S' | b'T' => special,
                _ => 0,
            };
        }
    }
    (letters(mode) == text).then_some(mode)
}

fn apply(mut mode: u32, is_folder: bool, clause: &str) -> Option<u32> {
    const OPERATORS: [char; 3] = ['+', '-', '='];
    let (classes, actions) = clause.split_at(clause.find(OPERATORS)?);
    let mut affected = if classes.is_empty() { ALL_BITS } else { 0 };
    for class in classes.chars() {
        affected |= match class {
            'u' => 0o4700,
            'g' => 0o2070,
            'o' => 0o1007,
            'a' => ALL_BITS,
            _ => return None,
        };
    }
    for (operator, rights) in actions
        .matches(OPERATORS)
        .zip(actions.split(OPERATORS).skip(1))
    {
        let mut bits = 0;
        for right in rights.chars() {
            bits |= match right {
                'r' => 0o444,
                // As under the usual umask, a bare `+w` opens the file to its owner alone.
                'w' if classes.is_empty() && operator != "-" => 0o200,
                'w' => 0o222,
                'x' => 0o111,
                'X' if is_folder || mode & 0o111 != 0 => 0o111,
                'X' => 0,
                's' => 0o6000,
                't' => 0o1000,
                'u' => (mode >> 6 & 7) * 0o111,
                'g' => (mode >> 3 & 7) * 0o111,
                'o' => (mode & 7) * 0o111,
                _ => return None,
            };
        }
        mode = match operator {
            "+" => mode | bits & affected,
            "-" => mode & !(bits & affected),
            _ => mode & !affected | bits & affected,
        };
    }
    Some(mode)
}
