//! Joining, reshaping and describing tables, in fsh.

use crate::term::{Primitive, Topic};

const TABLE: &str = "[{...}...] -> [{...}...]";
const TWO_TABLES: &str = "[[{...}...], [{...}...]] -> [{...}...]";
const KEY: &str = "key: text | [text...]";
const KEPT: &str = "kept: text | [text...]";
const NAME: &str = "name: text";
const VALUE: &str = "value: text";

const FILL_GAPS: &str = "
    (flat_map(keys) | uniq | map([id, null]) | from_entries) as $blank | map($blank ++ id)";

/// The columns are those of the first rows, so that the first table can stream. On the right, a key
/// with a part missing becomes `null`, which equals no key on the left.
const JOIN_ON: &str = r#"
    (key | if kind == "text" then [id] end) as $keys
    | (options | omit("keep") | keys) as $unknown
    | (options | .keep?) as $keep
    | if $keys | empty then error("`join_on` needs a column to join on")
      elif $unknown != [] then error("there is no option `${$unknown | 1st}`, only `keep`")
      elif $keep | is_in([null, "left", "right", "both"]) | not
      then error("`keep` is \"left\", \"right\" or \"both\", not ${$keep | show}")
      end
    | map(take(1000) | flat_map(keys) | uniq | map([id, null]) | from_entries) as $blanks
    | ($blanks | 1st) as $left
    | ($blanks | 2nd) as $right
    | (($left ++ $right | keys) ++ $keys | to_set) as $taken
    | ($right | omit($keys) | keys | filter(id as $name | $left | has($name)) | map(id as $name | [
        id,
        range(2, 3 + ($taken | len)) | map("${$name}_${id}") | find(is_in($taken) | not)
      ]) | from_entries) as $renamed
    | outer_join(
        $left ++ id | pick($keys) | values,
        $right ++ id | pick($keys) | values | if any(. == null or . == "") then null end
      )
    | filter(
        if 2nd == null then $keep == "left" or $keep == "both"
        else 1st != null or $keep == "right" or $keep == "both" end
      )
    | map(
        [
          $left ++ if 1st == null then $right ++ 2nd | pick($keys) else 1st end,
          $right ++ (2nd | default({})) | omit($keys) | rename_keys($renamed)
        ]
        | if (concat | len) == (1st | len) + (2nd | len) then concat
          else error("both tables have a column that the first rows of one lack; use `fill_gaps` on it")
          end
      )"#;

const PIVOT: &str = r#"
    name as $name | value as $value | fill_gaps
    | (map(pick($name, $value) | get($name) | str) | uniq | map([id, null]) | from_entries) as $blank
    | group_by(omit($name, $value))
    | map(1st as $row | 2nd | group_by(get($name) | str) | map(
        1st as $column | 2nd
        | if $row | has($column) then error("there is a column ${$column | show} already")
          elif len > 1 then error(
            "${len} rows give the cell ${$column | show} of ${$row}; `aggregate` can make them one"
          )
          else [$column, 1st | get($value)] end
      ) | $row ++ $blank ++ from_entries)"#;

const UNPIVOT: &str = r#"
    (kept | if kind == "text" then [id] end) as $kept | name as $name | value as $value
    | if $name == $value or ($name | is_in($kept)) or ($value | is_in($kept))
      then error("the new columns need names of their own, as in unpivot(kept, \"item\", \"n\")")
      end
    | fill_gaps
    | flat_map(
        pick($kept) as $row | omit($kept) | entries | if empty then [[null, null]] end
        | map($row ++ ([[$name, 1st], [$value, 2nd]] | from_entries))
      )"#;

const DESCRIBE: &str = r#"
    len as $rows | flat_map(entries) | group_by(1st)
    | map(1st as $column | 2nd | map(2nd) | filter(. != null and . != "") | {
        column: $column,
        kinds: map(kind) | uniq,
        missing: $rows - len,
        distinct: uniq | len,
        least: if empty then null else min end,
        greatest: if empty then null else max end,
        mean: filter(kind | is_in(["int", "decimal", "float"])) | if empty then null else mean end
      })"#;

pub static TOPIC: Topic = Topic {
    title: "Tables",
    primitives: &[
        Primitive::defined("fill_gaps", TABLE, FILL_GAPS)
            .doc("Gives every row all the columns, in order of first sight, with `null` for a gap.")
            .examples(&[(
                "[{a: 1}, {b: 2}] | fill_gaps",
                "{a: 1, b: null}\n{a: null, b: 2}",
            )]),
        Primitive::defined("join_on", TWO_TABLES, "join_on(key, {})")
            .parameters(&[KEY])
            .doc(
                "Joins a pair of tables on a column, or on a list of them. A second `name` becomes \
                 `name_2`, and a key that is `null` or empty pairs with nothing.",
            )
            .examples(&[(
                r#"[[{id: 1, n: 5}, {id: 2, n: 6}], [{id: 2, n: 7}]] | join_on("id")"#,
                "{id: 2, n: 6, n_2: 7}",
            )]),
        Primitive::defined("join_on", TWO_TABLES, JOIN_ON)
            .parameters(&[KEY, "options: {...}"])
            .doc(
                "Joins a pair of tables, and keeps the rows without a partner of those that `keep` \
                 names: \"left\", \"right\" or \"both\". Their gaps are `null`.",
            )
            .examples(&[(
                r#"[[{id: 1}], [{id: 2, n: 7}]] | join_on("id", {keep: "both"})"#,
                "{id: 1, n: null}\n{id: 2, n: 7}",
            )]),
        Primitive::defined("pivot", TABLE, PIVOT)
            .parameters(&[NAME, VALUE])
            .doc(
                "Makes a long table wide: each cell of the column `name` becomes a column, filled \
                 from the column `value`. The other columns tell the rows apart. A gap is `null`, \
                 and two values for one cell are a failure.",
            )
            .examples(&[(
                r#"[{day: 1, item: "tea", n: 2}, {day: 2, item: "soup", n: 3}] | pivot("item", "n")"#,
                "{day: 1, tea: 2, soup: null}\n{day: 2, tea: null, soup: 3}",
            )]),
        Primitive::defined("unpivot", TABLE, r#"unpivot(kept, "name", "value")"#)
            .parameters(&[KEPT])
            .doc(
                "Makes a wide table long: each cell outside the `kept` columns becomes a row, with \
                 those columns, its `name` and its `value`.",
            )
            .examples(&[(
                r#"[{day: 1, tea: 2, soup: 3}] | unpivot("day")"#,
                "{day: 1, name: \"tea\", value: 2}\n{day: 1, name: \"soup\", value: 3}",
            )]),
        Primitive::defined("unpivot", TABLE, UNPIVOT)
            .parameters(&[KEPT, NAME, VALUE])
            .doc("Makes a wide table long, with these names for the two new columns.")
            .examples(&[(
                r#"[{day: 1, tea: 2}] | unpivot("day", "item", "n")"#,
                r#"{day: 1, item: "tea", n: 2}"#,
            )]),
        Primitive::defined("describe", TABLE, DESCRIBE)
            .doc(
                "Gives a row for each column: its kinds, how many cells are missing, `null` or \
                 empty, how many distinct values the others have, the least and the greatest of \
                 those, and the mean of its numbers.",
            )
            .examples(&[(
                "[{n: 1}, {n: 4}, {}] | describe",
                r#"{column: "n", kinds: ["int"], missing: 1, distinct: 2, least: 1, greatest: 4, mean: 2.5}"#,
            )]),
    ],
};
